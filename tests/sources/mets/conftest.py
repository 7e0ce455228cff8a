"""A package of files, delivered as a folder and as archives."""

import pytest
from support import opened, write_files
from support.deliveries import archive

from prelca_indexer import build


@pytest.fixture(params=["in", "in.zip", "in.tar.gz"])
def deliver(request, tmp_path):
    """Builds these files. Gives the hits of `text` in document order, and the warnings."""

    def built(files):
        path = tmp_path / request.param
        source = archive(path, files) if "." in request.param else write_files(path, files)
        report = build(source, tmp_path / "i.fs")
        found = opened(report.index).search("text", top=None)
        return sorted(found, key=lambda hit: list(map(int, hit.dewey.split(".")))), report.warnings

    return built
