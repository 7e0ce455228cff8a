"""Sharded indexes, built by local processes and on a real Dask cluster."""

import os
import resource
import shutil
import signal
import sys
import threading
from pathlib import Path

import distributed
import pytest
from support import MODES, ROOT, answers, opened, records, run, start, wait_until, write_files
from support.scans import strings

from prelca_engine import DamagedIndexError, Index, PrelcaError, SearchTimeoutError, SourceError
from prelca_engine.search import remote, threads
from prelca_engine.storage.mapping import Mapping
from prelca_indexer import Document, add, build, compact, remove
from prelca_indexer.inversion import sharding
from scripts import servers

pytestmark = pytest.mark.slow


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


def test_documents_from_memory_are_shared_out(tmp_path, scheduler):
    def documents(numbers):
        return (Document(f"d/{n}", {"t": f"common id{n}"}) for n in numbers)

    out = build([], tmp_path / "out", shards=3, scheduler=scheduler).index
    assert add(out, documents([1]), scheduler=scheduler).documents == 1
    assert opened(out).search("id1")[0].document == "d/1"
    build(documents(range(900)), out, shards=3, scheduler=scheduler)
    assert [290 < opened(one).document_count < 310 for one in Path(out).glob("*.fs")] == [True] * 3
    assert add(out, documents([899, 900]), scheduler=scheduler).unchanged == 1
    remove(out, "d/0")
    found = opened(out).search("common", top=None)
    assert [hit.document for hit in found] == [f"d/{n}" for n in range(1, 901)]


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


def test_a_change_touches_only_the_shards_that_it_must(folder, tmp_path, scheduler):
    out = build(folder, tmp_path / "out", shards=3, scheduler=scheduler, inline="u").index
    files, reader = set(os.listdir(out)), Index(out)
    before = list(reader.search("common", top=None).as_dicts())
    assert remove(out, [folder / "00.xml", folder / "01.xml"], scheduler=scheduler).removed == 2
    assert set(os.listdir(out)) == files
    write_files(folder, {"05.xml": records(9, "new"), "12.xml": records(200, "new")})
    assert add(out, folder, scheduler=scheduler).unchanged == 9
    assert files < set(os.listdir(out)) and len(os.listdir(out)) == 5
    expected = sorted(answers(build(folder, tmp_path / "fresh.fs", inline="u").index, "common|new"))
    assert sorted(answers(out, "common|new")) == expected
    assert compact(out, scheduler=scheduler).documents == 13
    assert sorted(answers(out, "common|new")) == expected and len(os.listdir(out)) == 4
    assert list(reader.search("common", top=None).as_dicts()) == before


def test_shards_of_format_1_change_and_are_upgraded(tmp_path):
    out = shutil.copytree(ROOT / "tests" / "fixtures" / "format-1-shards", tmp_path / "out")
    before = answers(out, "a b")
    add(out, write_files(tmp_path / "in", {"a.xml": "<r>Curlew™</r>"}))
    assert (opened(out).info()["format"], len(answers(out, "curlewtm"))) == (1, 1)
    compact(out, jobs=1)
    assert (opened(out).info()["format"], len(answers(out, "curlew"))) == (4, 1)
    assert answers(out, "a b") == before


QUERIES = [
    ("common w1", {"top": 3}),
    ("t:id1? -w2", {"within": "e", "top": None}),
    ('"port curlew"', {"misreads": True, "within": "line"}),
    ("r", {"top": 2}),
    ("v1* OR port", {"min_probability": 0.5, "documents": "*1*", "semantics": "slca"}),
    ("common w1 common", {"order": "relevance", "top": 4, "offset": 2}),
    ("common OR w2", {"order": "relevance", "within": "e"}),
    ("Ports, (curlews) and w3?", {"any_word": True, "stem": "english", "misreads": True}),
    ('"curlew port"~1', {"order": "relevance", "misreads": True, "within": "page"}),
    ("w1 u:[v1 TO v3]", {"order": "u:desc", "within": "e", "top": 5, "fields": ["u", "year"]}),
    ("year:[1882 TO *] OR port", {"order": "year:asc", "within": ["e", "page"], "offset": 1}),
]


def everything(index):
    found = [index.query(text, **options) for text, options in QUERIES]
    assert all(found)
    facets = [found[at].facet(name) for at, name in [(-2, "u"), (-1, "year"), (2, "year")]]
    counts = [(hits.total, round(hits.expected, 9)) for hits in found]
    counts += [(row.value, row.total, round(row.expected, 9)) for facet in facets for row in facet]
    return [(list(hits.as_dicts()), hits[0].explain()) for hits in found] + counts


@pytest.fixture
def mixed(folder, tmp_path, monkeypatch):
    """Shards of scans and other XML with a removed document, and what one index answers."""
    monkeypatch.setattr(sharding, "_locally", lambda tasks, _: map(sharding.build_shard, tasks))
    write_files(
        folder, {f"{n}1.xml": strings(f"port:0.{n} cnrlew:0.5 port curlew") for n in (2, 3, 4)}
    )
    (catalogue := tmp_path / "c.csv").write_text(
        "file,date\n*1.xml,1881\nin/*[24].xml,1882\n03.xml,1883"
    )
    single, out = (
        build(folder, tmp_path / "i.fs", metadata=catalogue).index,
        build(folder, tmp_path / "out", shards=7, metadata=catalogue).index,
    )
    for index in (single, out):
        remove(index, folder / "01.xml")
    return out, everything(Index(single))


def test_threads_give_the_hits_of_one_index(mixed, monkeypatch):
    monkeypatch.setattr(threads, "SLOW_SECONDS", 0)
    monkeypatch.setattr(threads, "CORES", 3)
    for _ in range(5):
        assert everything(Index(mixed[0])) == mixed[1]
    with pytest.raises(SearchTimeoutError):
        Index(mixed[0]).search("common", timeout=1e-7)


def test_shards_that_cannot_beat_the_last_hit_are_passed_over(tmp_path, monkeypatch):
    monkeypatch.setattr(threads, "CORES", 1)  # a second thread may start one shard more
    files = write_files(tmp_path / "same", {f"{n}.xml": "<r>a</r>" for n in range(9)})
    index = Index(build(files, tmp_path / "nine", shards=9).index)
    assert (index.search("a", top=2).stats.listed, index.search("a").stats.listed) == (2, 9)


def test_workers_give_the_hits_of_one_index(mixed, cluster):
    out, expected = mixed
    with Index(out, scheduler=cluster) as index:
        assert everything(index) == expected == everything(index)
        with pytest.raises(SearchTimeoutError):
            index.search("common", timeout=1e-7)
        compact(out)
        index.refresh()
        assert everything(index) == expected
        compact(out)
        index.refresh()
        next(Path(out).glob("shard-0003*")).unlink()
        with pytest.raises(PrelcaError, match="a worker misses shard-0003"):
            index.search("common")
    done = run("prelca-search", "-i", Path(out).with_name("i.fs"), "common", "--scheduler", cluster)
    assert done.returncode == 2 and "no folder of shards" in done.stderr


def test_closing_leaves_the_scheduler_though_an_error_is_still_held(mixed, cluster):
    with distributed.Client(cluster, set_as_default=False) as watcher:

        def clients():
            return set(watcher.run_on_scheduler(lambda dask_scheduler: [*dask_scheduler.clients]))

        before = clients()
        with Index(mixed[0], scheduler=cluster) as index:
            with pytest.raises(SearchTimeoutError) as held:
                index.search("common", timeout=1e-7)
            (ours,) = clients() - before
        wait_until(lambda: ours not in clients())
    del held  # until here, its traceback refers to the client


def test_a_search_outlives_a_worker(mixed, tmp_path, monkeypatch):
    out, expected = mixed
    monkeypatch.setattr(remote, "WORKER_SECONDS", 0.5)
    with servers.dask(tmp_path, 2) as (address, workers), Index(out, scheduler=address) as index:
        done = run("prelca-search", "-i", out, "--scheduler", address, "common", "--all")
        assert done.stdout == run("prelca-search", "-i", out, "common", "--all").stdout != ""
        workers[0].send_signal(signal.SIGSTOP)  # so that it dies with a task in hand
        threading.Timer(0.5, workers[0].kill).start()
        assert everything(index) == expected
        workers[1].kill()
        with pytest.raises(PrelcaError, match="no workers"):
            index.search("common")


def test_the_time_limit_comes_before_dask_s_own(mixed, tmp_path):
    """Otherwise these would end as a scheduler that stopped, and as one without workers."""
    with (
        servers.dask(tmp_path, 1) as (address, (worker,)),
        Index(mixed[0], scheduler=address) as ix,
    ):
        with distributed.Client(address, set_as_default=False) as client:
            scheduler = client.run_on_scheduler(os.getpid)
        for process in (scheduler, worker.pid):
            os.kill(process, signal.SIGSTOP)
            with pytest.raises(SearchTimeoutError, match=r"0\.2 s"):
                ix.search("common", timeout=0.2)
            os.kill(process, signal.SIGCONT)
            assert ix.search("common", timeout=600)
        worker.kill()
        with pytest.raises(SearchTimeoutError):
            ix.search("common", timeout=0.5)


def test_more_shards_than_a_process_may_open_files(tmp_path, mixed):
    files = write_files(tmp_path / "many", {f"{n:03}.xml": f"<r>a w{n}</r>" for n in range(80)})
    out, few = build(files, tmp_path / "eighty", shards=80).index, {resource.RLIMIT_NOFILE: 64}
    assert run("prelca-search", "-i", out, "a", "--all", limits=few).stdout.count("a w") == 80
    for command in (["check", out], ["remove", out, files / "079.xml"], ["compact", out, "-j", 1]):
        assert run("prelca-index", *command, limits=few).returncode == 0


CUTTING = """
import glob, os, sys
from prelca_engine import DamagedIndexError, Index

index = Index(sys.argv[1])
assert len(index.search("w1")) == 10
for path in sorted(glob.glob(sys.argv[1] + "/*.fs"))[-3:]:
    os.truncate(path, int(sys.argv[2]))
try:
    list(index.search("v7", top=None).as_dicts())
except DamagedIndexError as error:
    print(error)
"""


@pytest.mark.parametrize("size", [0, 5000])
def test_a_mapped_shard_that_is_cut_gives_an_error(tmp_path, monkeypatch, size):
    monkeypatch.setattr(sharding, "_locally", lambda tasks, _: map(sharding.build_shard, tasks))
    files = write_files(tmp_path / "in", {f"{n:02}.xml": records(1500) for n in range(12)})
    out = build(files, tmp_path / "out", shards=12).index
    done = run(sys.executable, "-c", CUTTING, out, size, limits={resource.RLIMIT_NOFILE: 24})
    assert done.returncode == 0 and "is damaged" in done.stdout


def test_a_mapping_reads_as_a_file_does(tmp_path):
    (tmp_path / "f").write_bytes(data := os.urandom(300_000))  # more than a pipe holds
    with open(tmp_path / "f", "r+b") as file:
        mapped = Mapping(file.fileno(), len(data))
        for size, at in [(0, 0), (1, 7), (250_000, 11), (99, 299_990), (5, 400_000)]:
            assert mapped.read(size, at) == data[at : at + size]
        file.truncate(0)
        assert mapped.read(100, 70_000) == b""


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


def test_a_typed_text_has_the_same_hits_in_shards(tmp_path, scheduler):
    aid = (
        "<ead><archdesc><dsc><c><did>tern</did><c><did>auk {}</did></c></c></dsc></archdesc></ead>"
    )
    files = {f"{n}.xml": aid.format("gull " * n) for n in range(6)}
    folder = write_files(tmp_path / "aids", files | {"c.csv": "file,title\n2.xml,Skua"})
    one = Index(build(folder, tmp_path / "one.fs", metadata=folder / "c.csv").index)
    build(folder, tmp_path / "many", metadata=folder / "c.csv", shards=3)
    with Index(tmp_path / "many", scheduler=scheduler) as many:
        for text in ("tern auk", "skua gull", "gull zzz"):
            here, there = ([(hit.dewey, hit.score) for hit in i.ask(text)] for i in (one, many))
            assert here == there != []
