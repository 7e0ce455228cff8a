"""Showing hits reads no more than its job needs."""

import pytest
from support.scans import strings

from prelca_engine import SearchTimeoutError
from prelca_engine.search.budget import Budget
from prelca_engine.search.fields import readings
from prelca_engine.search.ocr import page_terms
from prelca_engine.segments.parts.stored_nodes import StoredNodes
from prelca_engine.views.ocr import scan


def calls_of(monkeypatch, owner, name):
    """Returns a list that gets the arguments of each later call of a function."""
    calls, function = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(given) or function(*given))
    return calls


@pytest.mark.parametrize("within", ["page", None])
def test_matches_read_each_word_of_a_line_once(index_of, monkeypatch, within):
    words = [word for n in range(50) for word in ("port", f"é{n}")]
    index, read, likeliest = index_of(strings("a", " ".join(words), "z")), [], scan._likeliest
    monkeypatch.setattr(scan, "_likeliest", lambda word: read.append(word) or likeliest(word))
    matches = [one for hit in index.search("port", within=within, top=None) for one in hit.matches]
    assert [(one["before"], one["after"]) for one in matches] == [
        ("".join(f"{word} " for word in words[:at]), "".join(f" {w}" for w in words[at + 1 :]))
        for at in range(0, len(words), 2)
    ]
    assert len(read) == len(words)


@pytest.mark.parametrize("query", ["port", '"port said"'])
def test_matches_have_the_whole_time_limit_again(index_of, monkeypatch, query):
    (hit,) = index_of(strings("port said " * 5)).search(query, within="page", timeout=600)
    budgets, made, match = [], [], scan._match

    def budget(timeout):
        budgets.append((timeout, Budget(timeout)))
        return budgets[-1][1]

    def use_up_the_time(*arguments):
        made.append(budgets[-1][1].stop())
        return match(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(scan, "Budget", budget)
        patch.setattr(scan, "_match", use_up_the_time)
        with pytest.raises(SearchTimeoutError):
            _ = hit.matches
    assert (budgets[0][0], len(made), len(hit.matches)) == (600, 1, 5)


@pytest.mark.parametrize(
    ("start", "end", "query", "depth"),
    [
        ("<e>", "a</e>", "a", 250),
        ("<e><title/>", "a</e>", "a", 250),
        ("<title>", "</title>", "title", 80),
    ],
)
def test_deep_hits_share_what_is_read_of_their_ancestors(
    index_of, monkeypatch, start, end, query, depth
):
    read, subtree = [], StoredNodes.subtree
    found = index_of(start * depth + end * depth).search(query, top=None)

    def counted(nodes, code):
        read.append(code)
        assert len(read) <= 6 * depth
        return subtree(nodes, code)

    monkeypatch.setattr(StoredNodes, "subtree", counted)
    assert [hit["heading"] for hit in found.as_dicts()] == [None] * depth


def test_a_deep_title_takes_one_step_for_each_of_its_nodes(index_of, monkeypatch):
    depth, taken, steps = 100, [], readings.steps
    title = "<i>a" * depth + "</i>" * depth
    (hit,) = index_of(f"<r><title>{title}</title>word</r>").search("word")
    monkeypatch.setattr(readings, "steps", lambda code: taken.extend(steps(code)) or steps(code))
    assert hit.heading == "a" * depth and len(taken) < 3 * depth


def test_snippets_read_a_long_line_once_and_mark_only_near_their_words(index_of, monkeypatch):
    words = [f"w{n}" if n % 200 else "port" for n in range(1, 2000)]
    found = index_of(strings(" ".join(words))).search("port", top=None)
    read, marked = (
        calls_of(monkeypatch, scan, "_likeliest"),
        calls_of(monkeypatch, scan, "spans_in"),
    )
    for n, hit in zip(range(200, 2000, 200), found, strict=True):
        assert f" w{n - 1} port w{n + 1} " in hit.snippet
        assert hit.snippet[0] == hit.snippet[-1] == "…"
    assert len(read) == len(words)
    assert max(len(text.split()) for text, _ in marked) == 2 * scan.NEAR_WORDS + 3


def test_a_hit_takes_only_its_own_of_a_page_s_occurrences(index_of, monkeypatch):
    found = index_of(strings(*["port said"] * 30)).search('"port said"', top=None)
    listed, on_page = calls_of(monkeypatch, page_terms, "_by_holder"), page_terms.PageTerms.on_page

    def only_one(*arguments):
        (one,) = on_page(*arguments)
        return [one]

    monkeypatch.setattr(page_terms.PageTerms, "on_page", only_one)
    assert [hit.boxes[0]["x"] for hit in found] == list(range(0, 60, 2)) and len(listed) == 1


def test_the_words_of_a_phrase_share_one_highlighter(index_of, monkeypatch):
    phrase = " ".join(f"w{n}" for n in range(30))
    (hit,) = index_of(strings(f"a {phrase} z")).search(f'"{phrase}"')
    made = calls_of(monkeypatch, scan, "Highlighter")
    assert hit.excerpt() == [("a ", False), (phrase, True), (" z", False)] and len(made) == 1
