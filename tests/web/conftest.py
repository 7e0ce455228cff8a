import shutil

import pytest
from starlette.testclient import TestClient
from support import ROOT, write_files
from support.sample_scans import render

from datasets.newspapers import write_newspapers
from prelca_engine import Index
from prelca_engine.web import create_app
from prelca_indexer import add, build


@pytest.fixture(scope="session")
def samples(tmp_path_factory):
    """A folder with the sample collections, their index Harbour.fs, and their scans."""
    folder = tmp_path_factory.mktemp("private")
    shutil.copytree(ROOT / "datasets" / "harbour-gazette", folder / "gazette")
    shutil.copy(ROOT / "datasets" / "harbour-library.prxml", folder)
    build([folder / "gazette", folder / "harbour-library.prxml"], folder / "Harbour.fs")
    render(Index(folder / "Harbour.fs"), folder / "scans")
    return folder


@pytest.fixture(scope="session")
def site(samples):
    with TestClient(create_app(samples / "Harbour.fs", images=samples / "scans")) as client:
        yield client


@pytest.fixture(scope="session")
def library(tmp_path_factory):
    """As `make serve` has it, with fewer issues: the index i.fs, and the folder scans."""
    folder, given = tmp_path_factory.mktemp("library"), ROOT / "datasets"
    write_newspapers(folder, every=4)
    build(folder / "ocr", folder / "i.fs", metadata=folder / "catalogue.csv")
    add(folder / "i.fs", shutil.copy(given / "harbour-pamphlets.prxml", folder))
    add(folder / "i.fs", shutil.copy(given / "pilots-letter.tei", folder), dialect="tei")
    return folder


@pytest.fixture
def site_of(tmp_path):
    """site_of({name: text}, **options) serves an index of those files, at tmp_path / "i.fs".

    The file c.csv is their catalogue.
    """

    def serve(texts, dialect=None, **options):
        folder = write_files(tmp_path / "files", texts)
        catalogue = folder / "c.csv" if "c.csv" in texts else None
        build(folder, tmp_path / "i.fs", dialect=dialect, metadata=catalogue)
        return TestClient(create_app(tmp_path / "i.fs", **options))

    return serve
