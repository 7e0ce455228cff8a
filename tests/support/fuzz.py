"""Feeds broken bytes to the compiled decoders and the source readers: make fuzz.

Blocks are changed behind their checksums, as a forged index could be. Any answer will do, or a
PrelcaError; another exception, a hang or a report from AddressSanitizer is a fault.
"""

import collections
import contextlib
import faulthandler
import gc
import gzip
import itertools
import random
import sys
import tempfile
import zlib
from pathlib import Path

from prelca_engine import Index, PrelcaError
from prelca_engine.format.common.packing import pack, unpack
from prelca_engine.format.tree import pdewey
from prelca_engine.records import derivation
from prelca_engine.search.relevance import stored
from prelca_engine.storage.database import Database
from prelca_indexer import build
from prelca_indexer.inversion import segment_builder
from prelca_indexer.sources.listing import list_items
from prelca_indexer.sources.options import Options
from prelca_indexer.sources.reader import Reader
from support import CASES, LIBRARY, MODES, ROOT, P, records

SCANS = sorted((ROOT / "datasets" / "harbour-gazette").iterdir())
PROLOGS = [
    b'\xef\xbb\xbf\n<?xml version="1.0" encoding="latin-1"?><!-- c --><?pi x?><r>&eacute;</r>',
    b'<!DOCTYPE r SYSTEM "r.dtd" [<!ENTITY a "x&#38;#60;]>"><!ENTITY % p "<!ENTITY b \'&a;\'>">%p;'
    b'<!ATTLIST r xmlns CDATA #FIXED "u"><!-- ] -->]><r a="&amp;">&b;<![CDATA[x]]><i>y</i>z</r>',
    f'<?xml version="1.0" encoding="UTF-16"?><p:mux {P}><e p:prob="1/2"/></p:mux>'.encode("utf-16"),
    b'<r><prob><poss prob="50%">a<b/></poss></prob><MUX><e PROB=".5"/></MUX></r>',
]
QUERIES = [
    "a b",
    "common w1",
    '"common id7"',
    "w* v1|v2",
    "query",
    "harbour ferry",
    '"the light"* "passed the"',
    "title:qu?ry -tide~",
    "t*|c*|i*",
    '"light the"~9 "ferry the"~4',
    '"w1 common"~2',
    "year:[2000 TO 2015] OR u:[a TO v3]",
    'title:gazette -"the light"',
    "curlew",
    "*:*",
]
FORMAT_1 = ROOT / "tests" / "fixtures" / "format-1.fs"


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 1, 2, 8])):
        at, size = rng.randrange(len(data) + 1), rng.choice([1, 1, 1, 2, 9, 300])
        other = rng.randrange(len(data) + 1)
        data[at : at + rng.choice([size, size, 0, len(data)])] = rng.choice(
            [rng.randbytes(size), b"\xff" * size, bytes(size), data[other : other + size], b""]
        )
    return bytes(data)


def mutated_block(record, rng):
    """One of its columns is changed, or else its packing."""
    columns = []
    with contextlib.suppress(PrelcaError):
        while True:
            columns = unpack(record, len(columns) + 1)
    if columns and rng.random() < 0.95:
        at = rng.randrange(len(columns))
        return pack(*columns[:at], mutated(columns[at], rng), *columns[at + 1 :])
    with contextlib.suppress(zlib.error):  # format 1
        return zlib.compress(mutated(zlib.decompress(record), rng))
    return mutated(record, rng)


def use(index, rng):
    found = index.query(
        rng.choice(QUERIES), misreads=rng.random() < 0.2, top=rng.choice([3, None]),
        full_scan=rng.random() < 0.3, order=rng.choice([None, None, "relevance", "year:desc"]),
        any_word=rng.random() < 0.1,
        filters=rng.choice([(), (), "year>=2012", ["year=1880", "author=A"]]),
        **rng.choice([*MODES, {"within": "page"}, {"within": ["article", "c", "rec", "e"]}]),
    )  # fmt: skip
    for hit in found[:3]:
        hit.as_dict(), hit.xml(1), hit.show(1), hit.explain(), hit.values("title")
    rng.choice(
        [
            index.info,
            lambda: found.notes,
            lambda: (found.total, found.facet(rng.choice(["year", "date", "t", "author"]))),
            lambda: list(index.postings("a")),
            lambda: list(itertools.islice(index.terms("w"), 50)),
            index.check if rng.random() < 0.1 else int,
        ]
    )()


@contextlib.contextmanager
def counted(outcomes):
    faulthandler.dump_traceback_later(120, exit=True)
    try:
        yield
        outcomes["read"] += 1
    except PrelcaError:
        outcomes["refused"] += 1


def fuzz_blocks(folder, rounds, rng):
    (folder / "records.xml").write_text(records(60))
    segment_builder.BLOCK_BYTES = segment_builder.TERM_BLOCK_BYTES = (
        segment_builder.NODE_BLOCK_BYTES
    ) = 400
    segment_builder.INLINE_BYTES, segment_builder.SKELETON_BITS = 60, 5
    sources = [*sorted(CASES.glob("*.prxml")), LIBRARY, folder / "records.xml", *SCANS]
    sources += [CASES / "field" / name for name in ("aid.xml", "inner.xml", "inherited.prxml")]
    derivation.INLINE_BYTES, stored.COMMON = 30, 8
    (folder / "c.csv").write_text("file,title,date\npage-*,Gazette,1882\nrecords.xml,R,2001-02")
    location = build(sources, folder / "fuzzed.fs", metadata=folder / "c.csv").index
    payload = Database.payload

    def sometimes_broken(database, holder):
        data = payload(database, holder)
        return mutated_block(data, rng) if rng.random() < 0.15 else data

    Database.payload, outcomes = sometimes_broken, collections.Counter()
    for _ in range(rounds):
        with counted(outcomes):
            use(Index(rng.choice([location] * 3 + [FORMAT_1])), rng)
    Database.payload = payload
    return outcomes


def fuzz_sources(folder, rounds, rng):
    (folder / "r.dtd").write_text('<!ENTITY c "d">')
    seeds = PROLOGS * 4 + [path.read_bytes() for path in [*CASES.glob("*.prxml"), *SCANS]]
    seeds.sort()
    files = sorted(path for path in (CASES / "field").rglob("*.*") if path.stat().st_size < 2000)
    deliveries = [(path.name, path.read_bytes()) for path in files]
    deliveries.append(("issue.tar", gzip.decompress(dict(deliveries)["issue.tar.gz"])[:3072]))
    outcomes = collections.Counter()
    for _ in range(rounds):
        name, data = rng.choice([("source.xml", rng.choice(seeds)), rng.choice(deliveries)])
        (folder / name).write_bytes(mutated(data, rng))
        options = Options(inline=rng.choice([(), ("i", "e")]), root=rng.choice([None, None, "r"]))
        options = Options(dialect="tei") if "tei" in name else options
        if name.endswith((".json", ".jsonl", ".csv")):
            options = Options(probability=rng.choice([None, "p", "score"]), rivals=("ship",))
        with counted(outcomes), contextlib.closing(Reader(options, int)) as reader:
            for item in list_items([str(folder / name)], options).items:
                reader.read(item, 1, len)
    return outcomes


def collect_cycles(folder):
    """An index that only a cycle holds is taken apart in any order, with its open readers."""
    location = build([LIBRARY, *SCANS], folder / "cycle.fs").index
    for within in ("article", "page"):
        found = Index(location).search("query|ferry", within=within, order="relevance")
        cycle = [found, [(hit.values("title"), hit.explain()) for hit in found]]
        cycle.append(cycle)
        del found, cycle
        gc.collect()


def main(rounds, seed):
    if b"__asan_report" not in Path(pdewey.__file__).read_bytes():
        sys.exit(f"{pdewey.__file__} was not compiled with AddressSanitizer")
    with tempfile.TemporaryDirectory() as folder:
        collect_cycles(Path(folder))
        for fuzz in (fuzz_blocks, fuzz_sources):
            outcomes = fuzz(Path(folder), rounds, random.Random(seed))
            print(f"{fuzz.__name__}: {outcomes['read']} read, {outcomes['refused']} refused")
            assert outcomes["read"] and outcomes["refused"]


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
