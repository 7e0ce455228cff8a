"""The schemas of the XML vocabularies that the build knows."""

from .outline import TOP, Outline
from .schema import Schema

_CAPTIONS = (
    "head", "opener", "closer", "trailer", "byline", "title", "article-title", "h1", "h2", "h3",
)  # fmt: skip
PROSE = Schema(  # TEI, JATS, DocBook and HTML
    records=("p", "ab", "l", "stage", "speaker", "item", "cell", "para", "li", "td", *_CAPTIONS),
    captions=_CAPTIONS,
    citations=(
        "bibl", "biblStruct", "biblFull", "ref-list", "element-citation", "mixed-citation",
        "citation", "nlm-citation", "related-article", "product", "biblioentry", "bibliomixed",
    ),
    headers=("teiHeader",),
    is_prose=True,
)  # fmt: skip
DBLP_RECORDS = (
    "article", "inproceedings", "proceedings", "book", "incollection", "phdthesis",
    "mastersthesis", "www", "data",
)  # fmt: skip
EAD = Schema(
    records=("archdesc", "c", *(f"c{level:02}" for level in range(1, 13))),
    citations=("archref", "bibref"),
    dates=("unitdate", "datesingle", "fromdate", "todate"),
    wrappers=("did", "unittitle", "unitdatestructured", "dateset", "daterange"),
)
MARC = Schema(records=("record",), dates=("controlfield",))
MODS = Schema(
    records=("mods",),
    citations=("relatedItem",),
    dates=("dateIssued", "dateCreated"),
    wrappers=("mods", "originInfo"),
)
DUBLIN_CORE_DATES = ("date", "issued", "created")
CITATIONS = {*PROSE.citations, *EAD.citations, *MODS.citations}

_PROSE_ROOTS = ("TEI", "TEI.2", "teiCorpus", "html")
_PARTS_OF_PROSE = ("body", "front", "section", "sect1")
_ENVELOPES = ("metadata", "recordData")  # OAI-PMH and SRU put a record's description in these


def _is_prose(outline: Outline) -> bool:
    """Says whether a document is running text.

    JATS and DocBook share their roots' names with records, and are known by what is in them.
    """
    if outline.has(TOP, *_PROSE_ROOTS) or outline.has("front", "article-meta"):
        return True
    if outline.has(TOP, "text", "body", "div"):  # a part of a TEI or HTML text
        return not outline.names.isdisjoint(("p", "ab", "l"))
    return outline.has(TOP, "article", "book", "chapter") and any(
        part == "para" or (part in _PARTS_OF_PROSE and outline.elements(part))
        for name in (*outline.elements(TOP), "chapter")
        for part in outline.elements(name)
    )


def _described(outline: Outline) -> Schema | None:
    """Returns the schema of a library's or an archive's descriptions, or None for other XML."""
    if outline.has("archdesc", "did", "dsc") or outline.has(TOP, "ead"):
        return EAD
    if outline.has("record", "leader", "controlfield", "datafield"):
        return MARC
    return MODS if outline.elements("mods") else None


def known_schema(outline: Outline) -> Schema | None:
    """Returns the schema of a document in a known vocabulary, or else None."""
    if outline.has(TOP, "dblp"):
        return Schema(records=tuple(sorted({*DBLP_RECORDS, *outline.elements("dblp")})))
    schema = _described(outline)
    formats = [name for one in _ENVELOPES for name in outline.elements(one)]
    is_harvested = outline.has("record", "recordData") or (
        outline.has("record", "header") and outline.has("header", "identifier")
    )
    if is_harvested and schema is not EAD:
        schema = schema or Schema(dates=DUBLIN_CORE_DATES, wrappers=tuple(sorted(formats)))
        return schema._replace(records=("record",))
    return PROSE if _is_prose(outline) else schema
