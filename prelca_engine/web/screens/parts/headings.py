"""What a page, a passage or a record is called, in a list of hits and in a citation."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from prelca_engine import Node, Results

from ...collection.catalogue import Catalogue, number_of, steps_of
from ...collection.structure import (
    Marked,
    first_children,
    found_at,
    likeliest_children,
    lineage,
    local_name,
    marked_text,
    ordinary_children,
    plain_text,
    rank_of,
    without_marks,
)
from ...language import N_, _, ngettext
from ...wording import date_in_words, label_of
from .divisions import ABOUT

MOST_PEOPLE, MOST_FIELDS = 12, 300
SURE = 0.9  # a value that is less likely gets a question mark
TITLES = ("title", "unittitle", "head", "name")
AUTHORS = ("author", "creator")
WRAPPERS, MOST_WRAPPERS = ("did", "metadata", "originInfo"), 8  # of EAD, OAI-PMH and MODS
PLACES = {"volume": N_("vol. {number}"), "number": N_("no. {number}"), "pages": N_("pp. {number}")}
SOURCES = ("journal", "booktitle", "school", "publisher")


class Heading(NamedTuple):
    """The bibliographic description of a page, a passage or a record."""

    title: Marked
    people: list[Marked]
    source: Marked  # where the work was published, such as a journal
    date: str
    place: str = ""  # a page or a chapter

    @property
    def name(self) -> str:
        return without_marks(self.title)

    def citation(self, site: str, address: str) -> str:
        """Returns a citation in plain text, ending with the site's name and the URL `address`."""
        where = [without_marks(self.source), date_in_words(self.date)]
        if self.place != _(ABOUT):
            where.append(self.place)
        people, title = "; ".join(map(without_marks, self.people)), self.name
        if people or self.source:
            parts = [people, title, ", ".join(filter(None, where)), site]
        else:
            parts = [", ".join(filter(None, [title.removesuffix("."), *where])), site]
        ended = (part if part[-1] in ".?!" else part + "." for part in parts if part)
        return " ".join([*ended, address])


def _unmarked(text: str | None) -> Marked:
    return [(text, False)] if text else []


def _of_document(catalogue: Catalogue, number: int, title: str | None, place: str) -> Heading:
    entry = catalogue.entries[number]
    people = [_unmarked(entry.creator)] if entry.creator else []
    name = entry.title or title or catalogue.names[number]
    return Heading(_unmarked(name), people, [], entry.date_as_written, place)


def of_page(page: dict[str, Any], catalogue: Catalogue) -> Heading:
    """Returns an OCR page's heading. A page without a label or a number is known by its file."""
    number, ordinal = steps_of(page["dewey"])
    label = page["label"] or page["place"] or (len(catalogue.pages_of(number)) > 1 and ordinal)
    place = _("page {number}", number=str(label)) if label else ""
    heading = _of_document(catalogue, number, page["title"], place)
    if label or heading.name == catalogue.names[number]:
        return heading
    return heading._replace(place=catalogue.entries[number].last_name)


def pages_in_words(article: dict[str, Any], catalogue: Catalogue) -> str:
    """Returns the pages that an article is on, as in "page 3" or "pages 1, 2"."""
    pages = filter(None, map(catalogue.page, article["pages"]))
    labels = list(dict.fromkeys(str(page["label"] or page["place"]) for page in pages))
    return ngettext("page {numbers}", "pages {numbers}", len(labels), numbers=", ".join(labels))


def name_of(article: dict[str, Any]) -> str:
    """Returns an article's headline, or else its type."""
    return str(article["heading"] or label_of(article["type"]))


def of_article(
    article: dict[str, Any], catalogue: Catalogue, found: Results | None = None
) -> Heading:
    """Returns an article's heading, with the keywords of `found` marked in its headline."""
    node, page = catalogue.index.node(article["dewey"]), catalogue.page(article["pages"][0])
    assert node and page
    title = node.marked_heading(found) if article["heading"] else _unmarked(name_of(article))
    issue = _of_document(catalogue, number_of(node.dewey), page["title"], "")
    return Heading(title, [], issue.title, issue.date, pages_in_words(article, catalogue))


def of_prose(node: Node, catalogue: Catalogue, place: str) -> Heading:
    """Returns the heading of the text that a node is in. `place` names the node's chapter."""
    number, root = number_of(node.dewey), lineage(node)[0]
    entry = catalogue.entries[number]
    heading = _of_document(catalogue, number, entry.title or root.heading, place)
    if entry.fields:
        return heading
    people = [_name(one) for one in itertools.islice(_authors(root), MOST_PEOPLE)]
    year = next(map(plain_text, found_at(root, "front/article-meta/pub-date/year")), "")
    return heading._replace(people=list(filter(None, map(_unmarked, people))), date=year)


def _authors(root: Node) -> Iterator[Node]:
    """Yields the authors' elements in JATS, and in TEI that was read as plain XML.

    JATS lists editors among the contributors too, and they are left out.
    """
    yield from found_at(root, "teiHeader/fileDesc/titleStmt/author")
    for person in found_at(root, "front/article-meta/contrib-group/contrib"):
        if all(plain_text(role) == "author" for role in found_at(person, "contrib-type")):
            yield from found_at(person, "name")


def _name(person: Node) -> str:
    """Returns a person's name with the given names first, where JATS has the surname first."""
    parts = [part for part in likeliest_children(person) if part.kind != "attribute"]
    parts.sort(key=lambda part: local_name(part) != "given-names")
    return " ".join(filter(None, map(plain_text, parts)))


def _with_doubt(field: Node, record: Node, found: Results | None) -> Marked:
    """Returns a record's field as a list of (text, is_keyword), with "(?)" after it if unlikely."""
    text = next((one for one in likeliest_children(field, found) if one.kind == "text"), field)
    chance = math.prod(one.probability for one in lineage(text)[len(lineage(record)) :])
    marked = marked_text(field, found)
    return [*marked, (" (?)", False)] if marked and chance < SURE else marked


def _if_uncertain(title: Node, record: Node, found: Results | None) -> Marked:
    """Returns a record's title as `_with_doubt` does, or [] if all of it is certain."""
    steps = lineage(title)[len(lineage(record)) :]
    parts = [
        *(one.probability for one in steps),
        *(one.probability for one in ordinary_children(title)),
    ]
    return _with_doubt(title, record, found) if min(parts) < 1 else []


def _fields(record: Node, found: Results | None) -> dict[str, list[Node]]:
    """Returns a record's first fields by their names, also those that one of WRAPPERS holds.

    Of rival fields, the one with the keywords of `found` is taken.
    """
    fields, parents = dict[str, list[Node]](), [record]
    for parent in parents:
        for child in itertools.islice(likeliest_children(parent, found), MOST_FIELDS):
            fields.setdefault(local_name(child), []).append(child)
            if local_name(child) in WRAPPERS or local_name(parent) == "metadata":
                parents += [child][: MOST_WRAPPERS - len(parents)]
    return fields


def of_record(record: Node, catalogue: Catalogue, found: Results | None = None) -> Heading:
    """Returns a record's heading, made from its fields, with the keywords of `found` marked."""
    fields = _fields(record, found)

    def values(*names: str) -> list[Marked]:
        """Returns the marked texts of the first of these fields that the record has, or []."""
        for name in names:
            each = (_with_doubt(one, record, found) for one in fields.get(name, []))
            if some := list(itertools.islice(filter(None, each), MOST_PEOPLE + 1)):
                return some
        return []

    number, people = number_of(record.dewey), values(*AUTHORS)
    editors = [] if people else values("editor")
    people = people or editors
    numbered = _("{kind} {number}", kind=label_of(local_name(record)), number=rank_of(record))
    own = numbered if record.parent else catalogue.names[number]
    title = record.marked_heading(found) or _unmarked(record.id or own)
    if titles := [one for name in TITLES for one in fields.get(name, []) if first_children(one, 1)]:
        title = _if_uncertain(titles[0], record, found) or title
    if people[MOST_PEOPLE:]:
        people[MOST_PEOPLE:] = [_unmarked(_("and others"))]
    if editors:
        people[-1] = [*people[-1], (" " + ngettext("(ed.)", "(eds.)", len(editors)), False)]
    date = values("date", "year", "unitdate", "dateIssued") or [
        _unmarked(catalogue.entries[number].date_as_written)
    ]
    source = next(iter(values(*SOURCES)), [])
    place = [
        _(words, number=without_marks(value[0]))
        for name, words in PLACES.items()
        if source and (value := values(name))
    ]
    return Heading(title, people, source, without_marks(date[0]), ", ".join(place))
