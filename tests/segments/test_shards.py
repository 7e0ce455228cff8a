"""Sharded indexes, built by local processes and on a real Dask cluster."""

import os
import signal
from pathlib import Path

import pytest
from support import MODES, answers, opened, records, run, start, wait_until, write_files

from prelca_engine import DamagedIndexError, Index, PrelcaError, SourceError
from prelca_indexer import add, build, compact, remove
from scripts import servers


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with servers.dask(tmp_path_factory.mktemp("dask"), 2) as (address, _):
        yield address


@pytest.fixture(params=["local", "dask"])
def scheduler(request):
    return request.getfixturevalue("cluster") if request.param == "dask" else None


@pytest.fixture
def folder(tmp_path):
    return write_files(tmp_path / "in", {f"{n:02}.xml": records(n * 7 % 40 + 1) for n in range(12)})


def test_shards_answer_as_one_index_would(folder, tmp_path, scheduler, monkeypatch):
    single = opened(build(folder, tmp_path / "single.fs").index)
    monkeypatch.chdir(tmp_path)
    for count, made in [(5, 5), (1, 1), (20, 12)]:
        assert build("in", "out", shards=count, scheduler=scheduler).documents == 12
        sharded = opened("out")
        assert sharded.info()["shards"] == made == len(os.listdir("out")) - 1
        for options in [*MODES, {"top": 3}, {"top": None}, {"min_probability": 0.5}]:
            for query in ("common w1", "id3 id4", "v1* w2|w3"):
                found = list(sharded.search(query, **options).as_dicts())
                assert found == list(single.search(query, **options).as_dicts())
        assert list(sharded.terms()) == list(single.terms())
    assert sorted(os.listdir()) == ["in", "out", "single.fs"]
    for shard in Path("out").glob("*.fs"):
        assert opened(shard).info()["documents"] == 1


def test_a_bad_file_leaves_the_old_shards(folder, tmp_path, scheduler):
    out = build(folder, tmp_path / "out", shards=3, scheduler=scheduler).index
    before, reader = answers(out, "common"), Index(out)
    write_files(folder, {"11.xml": "<r>", "10.xml": "<r>"})
    with pytest.raises(SourceError, match=r"1[01]\.xml"):
        build(folder, out, shards=2, scheduler=scheduler)
    assert answers(out, "common") == before
    assert len(build(folder, out, shards=12, scheduler=scheduler, skip_bad=True).skipped) == 2
    assert answers(out, "common") == [hit for hit in before if hit[0] < "10"]
    assert len(reader.search("common", top=None)) == len(before)


def children(process):
    tasks = Path(f"/proc/{process.pid}/task")
    return [int(pid) for task in tasks.iterdir() for pid in (task / "children").read_text().split()]


def is_writing_a_shard(pid):
    try:
        return any("shard-" in os.readlink(fd) for fd in Path(f"/proc/{pid}/fd").iterdir())
    except FileNotFoundError:
        return False


def kill_a_busy_worker(tmp_path, workers, *options):
    folder = write_files(tmp_path / "in", {f"{n}.xml": records(40_000) for n in range(4)})
    command = ["prelca-index", "build", folder, "-o", tmp_path / "out", "--shards", 4, *options]
    with start(*command) as building:
        busy = []
        wait_until(lambda: busy.extend(filter(is_writing_a_shard, workers(building))) or busy)
        os.kill(busy[0], signal.SIGKILL)
        assert building.communicate()[1] == "" and building.returncode == 0
    found = [name for name, _, _ in answers(tmp_path / "out", "id39999")]
    assert found == sorted(os.listdir(folder))
    assert len(os.listdir(tmp_path / "out")) == 5


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="it watches workers through /proc")
class TestAKilledWorkerCostsARetry:
    def test_locally(self, tmp_path):
        kill_a_busy_worker(tmp_path, children)

    def test_on_dask(self, tmp_path):
        with servers.dask(tmp_path, 2) as (address, workers):
            kill_a_busy_worker(tmp_path, lambda _: [w.pid for w in workers], "--scheduler", address)


def test_shards_are_checked_as_a_set(folder, tmp_path):
    out = Path(build(folder, tmp_path / "out", shards=2).index)
    listing, first, second = sorted(out.iterdir(), key=lambda path: (path.suffix != ".json", path))
    for file, damage in [
        (listing, listing.read_bytes().replace(b"shard-0000", b"shard-0001")),
        (listing, listing.read_bytes()[:-1]),
        (first, second.read_bytes()),
    ]:
        kept = file.read_bytes()
        file.write_bytes(damage)
        with pytest.raises(DamagedIndexError):
            Index(out)
        file.write_bytes(kept)
    for change in (compact, lambda index: add(index, folder), lambda index: remove(index, folder)):
        with pytest.raises(PrelcaError, match="changes only as a whole"):
            change(out)
    second.unlink()
    with pytest.raises(DamagedIndexError, match="is missing"):
        Index(out)


def test_what_cannot_be_sharded_is_refused(folder, tmp_path):
    nowhere = f"tcp://{servers.HOST}:{servers.free_port()}"
    for options, message in [
        (["-o", folder, "--shards", 2], "left alone"),
        (["-o", "out", "--shards", 0], "from 1"),
        (["-o", "out", "--scheduler", nowhere], "--shards N"),
        (["-o", "out", "--shards", 2, "--scheduler", nowhere], "no Dask scheduler answers"),
    ]:
        done = run("prelca-index", "build", folder, *options, cwd=tmp_path)
        assert (done.returncode, done.stderr.count("\n")) == (2, 1) and message in done.stderr
    assert os.listdir(tmp_path) == ["in"]
