import shutil

import pytest
from starlette.testclient import TestClient
from support import ROOT, write_files

from prelca_engine import Index
from prelca_engine.web import create_app
from prelca_indexer import build
from scripts.sample_scans import render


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


@pytest.fixture
def site_of(tmp_path):
    """site_of({name: text}, **options) serves an index of those files, at tmp_path / "i.fs"."""

    def serve(texts, **options):
        build(write_files(tmp_path / "files", texts), tmp_path / "i.fs")
        return TestClient(create_app(tmp_path / "i.fs", **options))

    return serve
