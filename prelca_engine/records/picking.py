"""Picks a document's records from its outline. docs/fields.md states the rules."""

from collections.abc import Iterable

from ..constants import RECORD, RECORDS_ROOT
from .outline import MANY, ONCE, SEVERAL, TEXT, TOP, Outline
from .schema import Schema
from .vocabularies import DUBLIN_CORE_DATES, known_schema

IDS = ("@id", "@key", "id")
TITLES = ("title", "@title")
NAMES = (*TITLES, "name", "@name")
# These repeat within a record, and are its fields however much they look like records.
FIELDS = {
    "author", "authors", "creator", "contributor", "editor", "affiliation", "address", "subject",
    "keyword", "link", "identifier",
}  # fmt: skip
# A root that has only these beside a list describes the list, and is no record itself.
ABOUT_A_LIST = {
    "title", "name", "id", "year", "date", "version", "description", "meta", "metadata", "header",
    "head", "info",
}  # fmt: skip
CITATIONS = {"ref", "reference", "references", "citation", "citations", "cite", "bibl"}
CITATION_LISTS = {"references", "referencelist", "citations", "bibliography"}
MOST_LEVELS = 32  # records are looked for this far below the root


class _Lists:
    """A search for the members of a document's lists, in a vocabulary that is not known."""

    def __init__(self, outline: Outline) -> None:
        self._outline, self._found = outline, dict[str, set[str]]()

    def _below(self, names: Iterable[str]) -> set[str]:
        """Returns these names, and those of all the elements that may be anywhere below them."""
        found = set(waiting := list(names))
        while waiting:
            waiting += (new := set(self._outline.elements(waiting.pop())) - found)
            found |= new
        return found

    def citations(self, above: Iterable[str]) -> set[str]:
        """Returns the names of the elements below these that describe cited works."""
        outline = self._outline
        return {
            name
            for parent in self._below(above)
            for name, count in outline.below(parent).items()
            if name.lower() in (CITATIONS if count > ONCE else CITATION_LISTS)
            and outline.is_composite(name)
        }

    def _nested(self, record: str) -> set[str]:
        """Returns the names of the records within a record.

        They have a name or title and an id, or there are very many. In a record with no id, it is
        enough that they repeat with titles, or are sections with heads.
        """
        outline, cited = self._outline, self._below(self.citations([record]))
        has_id = outline.has(record, *IDS)
        return {
            name
            for parent in self._below([record]) - cited
            for name, count in outline.below(parent).items()
            if name.lower() not in FIELDS
            and name not in cited
            and (
                (count == MANY and outline.elements(name))
                or (outline.has(name, *IDS) and outline.has(name, *NAMES))
                or (not has_id and outline.has(name, "head", *TITLES * (count > ONCE)))
            )
        }

    def _members(self, parent: str) -> set[str]:
        """Returns the names of an element's children that look like the members of a list."""
        outline = self._outline
        counts = {name: outline.below(parent)[name] for name in outline.elements(parent)}
        if outline.has(parent, *IDS, *TITLES):
            counts = {name: count for name, count in counts.items() if name.lower() not in FIELDS}
        repeated = {
            name
            for name, count in counts.items()
            if count == MANY or (count > ONCE and outline.is_composite(name))
        }
        usual = {field for name in repeated for field in outline.below(name)}
        return repeated | {
            name
            for name in counts.keys() - ABOUT_A_LIST
            if outline.has(name, *IDS) or len(usual.intersection(outline.below(name))) > 1
        }

    def _is_only_a_list(self, name: str, members: set[str], is_root: bool) -> bool:
        """Says whether an element only holds the records `members`, and so is none itself."""
        outline, own = self._outline, self._outline.below(name)
        children = outline.elements(name)
        if any(own[child] == MANY and self._found.get(child) for child in children):
            return is_root or not outline.has(name, *NAMES)
        others = {child for child in children if not self._found.get(child)}
        if is_root:
            return TEXT not in own and not any(map(outline.below, others - ABOUT_A_LIST))
        are_plainly_records = any(
            outline.has(member, *IDS, *TITLES) or own.get(member, ONCE) >= SEVERAL
            for member in members
        )
        return are_plainly_records and not others and not outline.has(name, TEXT, *IDS)

    def records(self, name: str, may_be_one: bool, level: int = 0) -> set[str]:
        """Returns the names of the records at or below an element that is in no record."""
        if name in self._found or level == MOST_LEVELS:
            return self._found.get(name, set())
        outline, listed = self._outline, self._members(name)
        self._found[name] = {name} if may_be_one else set()  # for where the name nests in itself
        members = {
            found
            for child in outline.elements(name)
            for found in self.records(child, child in listed, level + 1)
        }
        if may_be_one and not (members and self._is_only_a_list(name, members, level == 0)):
            # Under a root that has no id or title, a long list is what a reader came for.
            is_bare_root = level == 0 and not outline.has(name, *IDS, *TITLES)
            counts = (outline.below(parent) for parent in self._below([name] * is_bare_root))
            long = {child for own in counts for child in own if own[child] >= SEVERAL}
            members = {name} | self._nested(name) | (members & long)
        self._found[name] = members
        return members


def _generic_schema(outline: Outline) -> Schema:
    """Returns the schema of a document whose vocabulary is not known."""
    lists, roots = _Lists(outline), outline.elements(TOP)
    if outline.is_dictionary:  # a program has made it one Document, so only a long list divides it
        counts = (pair for root in roots for pair in outline.below(root).items())
        long = [name for name, count in counts if count == MANY and outline.elements(name)]
        records = {name for name in long if name.lower() not in FIELDS | CITATIONS}.union(roots)
    else:
        records = {name for root in roots for name in lists.records(root, True)}
    is_dublin_core = not records.isdisjoint(("dc", "Description")) or "dc" in outline.names
    return Schema(
        records=tuple(sorted(records)),
        citations=tuple(sorted(lists.citations(roots))),
        dates=DUBLIN_CORE_DATES if is_dublin_core else ("date",),
        wrappers=("dc",) * is_dublin_core,
    )


def _of_rows(outline: Outline) -> Schema | None:
    """Returns the schema of the records of JSON or of a table, or None for any other document."""
    if not (outline.is_dictionary and outline.has(TOP, RECORDS_ROOT)):
        return None
    citations = tuple(sorted(_Lists(outline).citations([RECORD])))
    return Schema(records=(RECORD,), citations=citations, dates=("date", "Date", "DATE"))


def picked_schema(outline: Outline, named: Iterable[str] = ()) -> Schema:
    """Returns a document's schema. Its records are those `named` that it has, if it has any."""
    schema = _of_rows(outline) or known_schema(outline) or _generic_schema(outline)
    had = {name.removeprefix("@") for _, name, _ in outline.pairs}
    schema = schema._replace(dates=tuple(name for name in schema.dates if name in had))
    if records := tuple(sorted(outline.names.intersection(named))):
        schema = schema._replace(records=records, captions=(), is_named=True)
    citations = (name for name in schema.citations if name not in schema.records)
    return schema._replace(citations=tuple(citations))
