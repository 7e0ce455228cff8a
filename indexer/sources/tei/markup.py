"""What TEI's elements mean for running text."""

import functools
from typing import Any

from prelca_engine.format.tree.markup import XML_NAMESPACE

ROOTS = ("TEI", "teiCorpus", "TEI.2")
WITHOUT_TEI = "Leave out --dialect tei, or give add --no-inherit"
ID = f"{{{XML_NAMESPACE}}}id"


def _names(listed: str) -> frozenset[str]:
    return frozenset(listed.split())


# The markup that stands inside a sentence.
INLINE = _names(
    """abbr add am anchor att c caesura cl code corr damage del distinct emph ex expan foreign g gi
    gloss handShift hi ident lem m mentioned mod orig pc phr q rdg redo ref reg restore retrace
    rhyme said secl seg sic soCalled supplied surplus undo unclear val w"""
)
# Names and the like also stand inside a sentence. Elsewhere, as in a header, they are fields.
NAMES = _names(
    """addName bloc country date district forename genName geogName measure name nameLink num
    orgName persName placeName region roleName rs settlement surname term time title"""
)
SENTENCES = _names("p ab l s u head line quote")
# A block starts on a new line or with a new word, also if --inline makes it vanish.
BLOCKS = SENTENCES | _names("cell div item label lg list row sp speaker table zone")
_PARTS = _names("text body front back group teiHeader entry listPerson listPlace listBibl msDesc")
LINE_ENDS = _names("lb pb cb gb")
BREAKS = LINE_ENDS | {"milestone", "space"}
GAPS = _names("gap ellipsis")
# The elements past which a sentence runs on, and so does a word.
ASIDES = _names(
    """addSpan alt altGrp certainty damageSpan delSpan figure fw index metamark note precision ptr
    respons stage wit witDetail"""
)
# The asides that seldom stand inside a word, so that letters on both sides may be two words.
BETWEEN_WORDS = _names("figure fw note")
FORMS = _names("choice subst app rdgGrp")
RIVALS = _names("unclear seg")
# What a revision or an expansion takes away, and what it puts in.
STRUCK = _names("del surplus am")
ADDED = _names("add ex")


@functools.lru_cache(1024)
def _local(tag: Any) -> str:
    return tag.rpartition("}")[2] if isinstance(tag, str) else ""


def name_of(element: Any) -> str:
    """Returns an element's local name, or the empty string for a comment or an instruction."""
    return _local(element.tag)


def written_name(element: Any) -> str:
    """Returns an element's name as the source has it, with any prefix."""
    return f"{element.prefix}:{name_of(element)}" if element.prefix else name_of(element)


def children(element: Any) -> list[Any]:
    """Returns the child elements, without comments and instructions."""
    return list(element.iterchildren("*"))


def has_text(text: str | None) -> bool:
    """Says whether a text has more than white space."""
    return bool(text) and not str(text).isspace()


def has_own_text(element: Any) -> bool:
    """Says whether more than white space stands directly in an element."""
    return has_text(element.text) or any(has_text(child.tail) for child in element)


def is_marker(element: Any) -> bool:
    """Says whether an element is empty and only marks a point of the text."""
    is_empty = len(element) == 0 and not element.text
    return is_empty and name_of(element) not in BLOCKS and name_of(element) not in GAPS


def may_be_a_part(root: str, head: str) -> bool:
    """Says whether a file with this root and first text may be a part of a TEI document."""
    return "tei-c.org" in head or root in {*BLOCKS, *_PARTS} or root.rstrip("0123456789") == "div"
