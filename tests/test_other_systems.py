"""macOS and Windows, as far as another system can stand in for them."""

import errno
import fcntl
import os
import runpy
import sys

import pytest
from support import LIBRARY, ROOT, opened

from prelca_indexer import add, build
from prelca_indexer.inversion import sharding

FULL_SYNC = 51


@pytest.fixture
def steps(monkeypatch):
    """Of publishing an index, on a system that has F_FULLFSYNC."""
    seen = []

    def noting(name, call):
        return lambda *given: seen.append(name) or call(*given)

    monkeypatch.setattr(fcntl, "F_FULLFSYNC", FULL_SYNC, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", lambda _, what: seen.append({FULL_SYNC: "full"}[what]))
    for name in ("fsync", "pwrite", "replace"):
        monkeypatch.setattr(os, name, noting(name, getattr(os, name)))
    monkeypatch.setattr(sharding, "_locally", lambda tasks, _: map(sharding.build_shard, tasks))
    return seen


def test_each_step_of_publishing_is_synced_in_full(tmp_path, steps):
    a_file = ["full", "pwrite", "full", "replace", "full"]
    build(LIBRARY, tmp_path / "i.fs")
    assert steps == a_file
    add(tmp_path / "i.fs", ROOT / "datasets" / "keepers-letter.tei")
    assert steps[5:] == a_file[:3]
    build(LIBRARY, tmp_path / "shards", shards=1)
    assert steps[8:] == [*a_file, "replace", "full", "full", "replace", "full"]


def test_a_file_system_without_it_gets_fsync(tmp_path, steps, monkeypatch):
    def lacking(*_):
        raise OSError(errno.ENOTSUP, "Operation not supported")

    monkeypatch.setattr(fcntl, "fcntl", lacking)
    assert opened(build(LIBRARY, tmp_path / "i.fs").index).document_count == 1
    assert steps == ["fsync", "pwrite", "fsync", "replace", "fsync"]


def test_on_windows_the_install_stops_and_names_wsl(monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match="WSL"):
        patch.setattr(sys, "platform", "win32")
        runpy.run_path(str(ROOT / "setup.py"))
