"""The screens for browsing with no query: titles, their years and issues, an issue's pages."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar
from urllib.parse import urlencode

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from ..collection.addresses import address
from ..collection.catalogue import Catalogue, number_of
from ..collection.issues import Issue, Page, dated_ends, issues_of
from ..collection.profile import profile
from ..dates import first_year, years_of
from ..images.figures import canvas_of
from ..language import _
from ..parameters import whole_number
from ..wording import counted, date_in_words, label_of, year_in_words
from .parts.frame import render
from .parts.headings import name_of, pages_in_words
from .parts.state import State
from .results import results

TILES, ROWS = 48, 100  # how many tiles, and how many rows of titles, a screen has
THUMBNAIL_PIXELS = 300

Item = TypeVar("Item")
Shown = dict[str, Any]  # values for the template


def _to(**given: object) -> str:
    return "browse?" + urlencode({n: v for n, v in given.items() if v}, errors="replace")


def issue_link(issue: Issue, catalogue: Catalogue) -> str:
    """Returns the link to an issue's pages, or to the text itself if the issue is a text."""
    return _to(issue=issue.key) if issue.volume else address(catalogue, str(issue.documents[0]))


def trail(issue: Issue, catalogue: Catalogue) -> list[tuple[str, str]]:
    """Returns the breadcrumbs from a title down to an issue, each as (label, link)."""
    run, year = issues_of(catalogue).run(issue.title), first_year(issue.date)
    if len(run) == 1:
        return [(issue.title, issue_link(issue, catalogue))]
    steps = [(issue.title, _to(title=issue.title))]
    if year and year != issue.date:
        steps.append((year, _to(title=issue.title, year=year)))
    return [
        *steps,
        (
            date_in_words(issue.date) or (_("Undated") if run[0].date else issue.volume),
            issue_link(issue, catalogue),
        ),
    ]


def title_rows(runs: Sequence[Sequence[Issue]], catalogue: Catalogue, year: str = "") -> list[Any]:
    """Returns a list with the template's dict for each title, such as a newspaper or a book.

    `runs` has a list of issues for each title. With `year`, the links lead to that year's issues.
    """
    rows = []
    for run in runs:
        ends = [year for issue in dated_ends(run) for year in years_of(issue.date)]
        years = map(year_in_words, [min(ends), max(ends)] if ends else [])
        first = run[0]
        rows.append(
            {
                "title": first.title,
                "creator": first.creator,
                "years": "–".join(dict.fromkeys(years)),
                "size": counted(len(run), "issue" if first.volume else "text")
                if len(run) > 1
                else "",
                "link": _to(title=first.title, year=year)
                if len(run) > 1
                else issue_link(first, catalogue),
            }
        )
    return rows


def _thumbnail(page: Page, request: Request, catalogue: Catalogue) -> str | None:
    """Returns the URL of a page's thumbnail, or None for a page that has only its text."""
    if not (page["page_size"] or request.app.state.scans.find(page, catalogue)):
        return None
    return canvas_of(page, catalogue, request.app.state.scans).address(width=THUMBNAIL_PIXELS)


def _issue_tile(
    issue: Issue, is_twin: bool, request: Request, catalogue: Catalogue
) -> dict[str, Any]:
    pages = issues_of(catalogue).pages(issue.key) if issue.volume else []
    is_among_dated = issues_of(catalogue).run(issue.title)[0].date
    size = [counted(len(pages), "page")] if pages else []
    if is_twin:
        size.append(issue.volume)
    return {
        "words": date_in_words(issue.date)
        or (_("Undated") if is_among_dated else issue.volume or issue.title),
        "detail": " · ".join(filter(None, size)),
        "image": _thumbnail(pages[0], request, catalogue) if pages else None,
        "link": issue_link(issue, catalogue),
    }


def _page_tile(page: Page, at: int, request: Request, catalogue: Catalogue) -> dict[str, Any]:
    number = number_of(page["dewey"])
    is_numbered = page["label"] or page["place"] or len(catalogue.pages_of(number)) > 1
    file = catalogue.entries[number].last_name
    return {
        "words": _("Page {number}", number=str(page["label"] or at)) if is_numbered else file,
        "detail": "",
        "image": _thumbnail(page, request, catalogue),
        "link": address(catalogue, page["dewey"]),
    }


def _on_screen(
    items: Sequence[Item], count: int, request: Request
) -> tuple[list[tuple[int, Item]], Shown]:
    """Returns ([(number, item), ...], links) for the requested screen of `count` items.

    The items are numbered from 1, across all screens. `links` is a dict of the `previous` and
    `next` screen's URLs, each None if there is no such screen, and the `screen`'s number.
    """
    given = request.query_params
    screen = whole_number(given, "page", 1, 1, 10**6)
    start, here = (
        (screen - 1) * count,
        {name: given.get(name) for name in ("title", "year", "issue")},
    )
    return list(enumerate(items[start : start + count], start + 1)), {
        "screen": screen,
        "previous": _to(**here, page=screen - 1) if screen > 1 else None,
        "next": _to(**here, page=screen + 1) if len(items) > start + count else None,
    }


def _years(dates: Iterable[str], title: str) -> Shown:
    years = {date[:4] for date in dates if date[:4].isdecimal()}
    decades: dict[str, list[tuple[str, str]]] = {}
    for year in sorted(years) if len(years) > 1 else ():
        decades.setdefault(year[:3], []).append((year, _to(title=title, year=year)))
    return {"decades": decades, "all_years": _to(title=title)}


def _titles(year: str, request: Request, catalogue: Catalogue) -> Shown:
    issues = issues_of(catalogue)
    runs: Sequence[Sequence[Issue]] = issues.runs
    if year:
        runs = [own for run in runs if (own := [one for one in run if one.date.startswith(year)])]
    shown, links = _on_screen(runs, ROWS, request)
    return {
        "steps": [(year, "")] if year else [],
        "rows": title_rows([run for _, run in shown], catalogue, year),
        "count": len(runs),
        "records": () if year else catalogue.derived(profile).records,
        **links,
        **_years(issues.years, ""),
    }


def _issues(title: str, year: str, request: Request, catalogue: Catalogue) -> Shown:
    run = issues_of(catalogue).run(title)
    dates = Counter(one.date for one in run)
    shown, links = _on_screen([one for one in run if one.date.startswith(year)], TILES, request)
    return {
        "steps": [(title, _to(title=title))] + ([(year, "")] if year else []),
        "tiles": [_issue_tile(one, dates[one.date] > 1, request, catalogue) for _, one in shown],
        **links,
        **_years(dates, title),
    }


def _articles(pages: list[Page], catalogue: Catalogue) -> list[Shown]:
    """Returns the template's dict for each article that starts on one of these pages."""
    codes = {page["dewey"] for page in pages}
    numbers = (
        dict.fromkeys(number_of(page["dewey"]) for page in pages)
        if catalogue.info["articles"]
        else ()
    )
    return [
        {
            "title": name_of(article),
            "type": label_of(article["type"]) if article["heading"] else "",
            "pages": pages_in_words(article, catalogue),
            "link": address(catalogue, article["dewey"]),
        }
        for number in numbers
        for article in catalogue.articles_of(number)
        if article["pages"][0] in codes
    ]


def _pages(issue: Issue, request: Request, catalogue: Catalogue) -> Shown:
    issues = issues_of(catalogue)
    shown, links = _on_screen(issues.pages(issue.key), TILES, request)
    beside = {"previous": issues.beside(issue, -1), "next": issues.beside(issue, 1)}
    return {
        "steps": trail(issue, catalogue),
        "tiles": [_page_tile(page, at, request, catalogue) for at, page in shown],
        "articles": _articles([page for _, page in shown], catalogue),
        "turns": {name: _to(issue=one.key) for name, one in beside.items() if one},
        **links,
    }


def browse(request: Request, catalogue: Catalogue) -> Response:
    """Shows the titles, one title's issues, or one issue's pages.

    A collection without issues, such as one of records, is shown as a list of hits.
    """
    state, issues = State(request, catalogue), issues_of(catalogue)
    if not issues.runs:
        state.list_all()
        return results(request, state, catalogue)
    title, year, key = (request.query_params.get(name, "") for name in ("title", "year", "issue"))
    if (title and not issues.run(title)) or (key and not issues.issue(key)):
        raise HTTPException(404, _("This title or issue is not in the collection."))
    shown: Shown = dict.fromkeys(
        ("rows", "tiles", "turns", "decades", "records", "search", "articles")
    )
    if issue := issues.issue(key):
        title = issue.title
        shown |= _pages(issue, request, catalogue)
    elif title:
        shown |= _issues(title, year, request, catalogue)
    else:
        shown |= _titles(year, request, catalogue)
    if title and "title" in catalogue.entries[issues.run(title)[0].documents[0]].fields:
        shown["search"] = state.hits(filter=[f"title={title}"])
    return render("browse.html", state, catalogue, title=title, year=year, issue=issue, **shown)
