"""What articles, shares and a concordance cost, each beside the plain search."""

from collections.abc import Iterator
from functools import partial

from ..measuring import interleaved, table
from .setting import Setting, index_cost, search_cost

ISSUES = ("british-library.tar.xz", "bnf-ouest-eclair-1901-11-25.tar.xz")
ARTICLES_ROUNDS = 5


def _commands(setting: Setting) -> str:
    index_cost("build", setting.source(), "-o", index := setting.work / "i.fs")
    search = partial(search_cost, index, "--within", "article")
    listing = ["--all", "--format", "csv"]
    costs = interleaved(
        {
            "`data`, `--count`": partial(search, "data", "--count"),
            "`data`, `--facet year` with shares": partial(search, "data", "--facet", "year"),
            "`data`, all hits": partial(search, "data", *listing),
            "`data`, their concordance": partial(search, "data", *listing, "--concordance"),
            "`of`, all hits": partial(search, "of", *listing),
            "`of`, their concordance": partial(search, "of", *listing, "--concordance"),
        },
        setting.rounds,
    )
    return table(["Command", "Seconds", "Peak MB"], [[name, *cost] for name, cost in costs.items()])


def report(setting: Setting) -> Iterator[str]:
    yield "### Research"
    yield _commands(setting)
    if setting.real is None:
        yield "The articles are left out: they are in the folder that `--real` names."
        return
    issues = [setting.real / "newspapers" / name for name in ISSUES]
    build = partial(index_cost, "build", *issues, "-o", setting.work / "n.fs")
    costs = interleaved(
        {"By pages": build, "`--articles`": partial(build, "--articles")}, ARTICLES_ROUNDS
    )
    yield table(
        ["Build of the newspapers", "Seconds", "Peak MB"],
        [[name, *cost] for name, cost in costs.items()],
    )
