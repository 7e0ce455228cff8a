import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from support import indexed

from prelca_indexer import pipeline

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder with data/ and cases/real.jsonl."""
    folder = os.environ.get("PRELCA_TEST_DATA")
    if not folder:
        pytest.skip("PRELCA_TEST_DATA does not name the folder of real data")
    return Path(folder)


@pytest.fixture
def index_of(tmp_path):
    """index_of(xml, **options) is an open, checked index of that document."""
    return lambda xml, **options: indexed(tmp_path, xml, **options)


@pytest.fixture
def tiny_blocks(monkeypatch):
    """Every list spans many blocks, and every few nodes start a new one."""
    for name in ("BLOCK_BYTES", "INLINE_BYTES", "PAGE_BYTES", "NODE_BLOCK_BYTES", "BATCH_BYTES"):
        monkeypatch.setattr(pipeline, name, 6)
