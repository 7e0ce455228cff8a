import contextlib
import gc
import itertools
import os
import signal
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from support import NEW_SEED, forking, indexed

from prelca_engine.search.pages import terms
from prelca_engine.search.relevance import sources, statistics, stored
from prelca_indexer.inversion import segment_builder
from scripts import servers

# A background job ignores Ctrl-C, and the commands that the tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=not NEW_SEED,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # or each full collection would walk pandas, matplotlib and Dask


@pytest.fixture(autouse=True, scope="session")
def no_waiting_for_the_disk():
    """No test cuts the power. The commands, which run in other processes, still sync."""
    with pytest.MonkeyPatch.context() as patch:
        for module in (os, sys.modules["ZODB.FileStorage.FileStorage"]):
            patch.setattr(module, "fsync", lambda descriptor: None)
        patch.delattr("fcntl.F_FULLFSYNC", raising=False)
        yield


def pytest_sessionfinish():
    forking.stop()


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="A skipped test fails.")
    parser.addoption("--all-pages", action="store_true", help="Of the large sets of real OCR too.")
    parser.addoption("--quick", action="store_true", help="Only what `make quick` runs.")


def is_quick(item):
    """Says whether a test needs no server, browser or real data, and is not marked as slow.

    Of a property test's seeds, only the first two count.
    """
    given = item.callspec.params if hasattr(item, "callspec") else {}
    return not (
        item.get_closest_marker("slow")
        or {"postgresql", "cluster", "browser", "shared"}.intersection(item.fixturenames)
        or any(value in ("zeo", "postgresql") for value in given.values() if type(value) is str)
        or given.get("seed", 0) > 1
    )


def pytest_collection_modifyitems(config, items):
    if config.getoption("--quick"):
        config.hook.pytest_deselected(items=[item for item in items if not is_quick(item)])
        items[:] = filter(is_quick, items)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", report.longrepr[2]
    return report


@pytest.fixture(scope="session")
def shared():
    """The folder with data/ and cases/real.jsonl."""
    folder = os.environ.get("PRELCA_TEST_DATA")
    if not folder:
        pytest.skip("PRELCA_TEST_DATA does not name the folder of real data")
    return Path(folder)


@pytest.fixture(scope="session")
def postgresql():
    if servers.postgresql_programs() is None:
        pytest.skip("PostgreSQL is not installed, so indexes in it are not tested")
    with servers.postgresql(quick=True) as server:
        yield server


@pytest.fixture(scope="session")
def zeo_storages(tmp_path_factory):
    """The addresses of empty storages. One server has many, since it is slow to start."""

    def addresses():
        while True:
            file = tmp_path_factory.mktemp("zeo") / "served.fs"
            server = cleanup.enter_context(servers.zeo(file, more=39))
            yield from (f"{server.address}?storage={n}" for n in range(1, 41))

    with contextlib.ExitStack() as cleanup:
        yield addresses()


@pytest.fixture(params=["file", "zeo", "postgresql"])
def new_location(request, tmp_path):
    """new_location() names an empty place for an index, on each storage in turn."""
    files = (tmp_path / f"index-{n}.fs" for n in itertools.count())
    if request.param == "file":
        return lambda: str(next(files))
    if request.param == "zeo":
        return request.getfixturevalue("zeo_storages").__next__
    server = request.getfixturevalue("postgresql")
    return lambda: servers.new_database(server)


@pytest.fixture
def location(new_location):
    return new_location()


@pytest.fixture
def index_of(tmp_path):
    """index_of(xml, **options) is an open, checked index of that document."""
    return lambda xml, **options: indexed(tmp_path, xml, **options)


@pytest.fixture
def tiny_blocks(monkeypatch):
    """Every list spans many blocks, and every few nodes start a new one."""
    for name in (
        "BLOCK_BYTES",
        "INLINE_BYTES",
        "TERM_BLOCK_BYTES",
        "NODE_BLOCK_BYTES",
        "BATCH_BYTES",
    ):
        monkeypatch.setattr(segment_builder, name, 6)
    monkeypatch.setattr(segment_builder, "SKELETON_BITS", 2)
    monkeypatch.setattr(terms, "AT_ONCE", 4)
    monkeypatch.setattr(statistics, "RARE", 1.2345)
    for name, value in {"ZONE": 2, "KEPT": 4, "STRETCH": 50}.items():
        monkeypatch.setattr(sources, name, value)
    for name, value in {"ZONE": 2, "COMMON": 8, "STRETCH": 50}.items():
        monkeypatch.setattr(stored, name, value)
