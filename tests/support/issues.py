"""Builders of small newspaper issues: pages in ALTO, and a METS file that has their articles."""

from support import write_files


def alto(*blocks, unit="pixel"):
    """Returns a page from blocks such as "b1: old light- / house", where / ends a line.

    The words have the IDs w1, w2 and so on. Each line is 10 high, and each word 10 wide.
    """
    numbers, rows = iter(range(1, 10**6)), iter(range(0, 10**6, 10))

    def line(text):
        y = next(rows)
        return (
            "<TextLine>"
            + "".join(
                f'<String ID="w{next(numbers)}" CONTENT="{word}" HPOS="{10 * x}" VPOS="{y}" '
                'WIDTH="10" HEIGHT="10"/>'
                for x, word in enumerate(text.split())
            )
            + "</TextLine>"
        )

    body = "".join(
        f'<TextBlock ID="{name}">{"".join(map(line, text.split("/")))}</TextBlock>'
        for name, _, text in (block.partition(":") for block in blocks)
    )
    return (
        f"<alto><Description><MeasurementUnit>{unit}</MeasurementUnit></Description>"
        f'<Layout><Page ID="page" WIDTH="100" HEIGHT="100">{body}</Page></Layout></alto>'
    )


def area(page, begin, end=None):
    """Returns a pointer to the words from one ID to another, on the page with this number."""
    until = f' END="{end}"' if end else ""
    return f'<fptr><area FILEID="text{page}" BETYPE="IDREF" BEGIN="{begin}"{until}/></fptr>'


def div(kind, *inside, **attributes):
    given = "".join(f' {name}="{value}"' for name, value in attributes.items())
    return f'<div TYPE="{kind}"{given}>{"".join(inside)}</div>'


def mets(count, *articles, parts=None, more="", date="1882-03-24"):
    """Returns the METS file of `count` pages. `parts` has the divisions in each, by its number."""
    numbers, parts = range(1, count + 1), parts or {}
    files = "".join(
        f'<file ID="text{n}" MIMETYPE="text/xml"><FLocat x:href="{n}.xml"/></file>'
        f'<file ID="scan{n}" MIMETYPE="image/png"><FLocat x:href="{n}.png"/></file>'
        for n in numbers
    )
    pointers = '<fptr FILEID="text{0}"/><fptr FILEID="scan{0}"/>'
    pages = (div("page", pointers.format(n), parts.get(n, ""), ID=f"p{n}") for n in numbers)
    issue = div("ISSUE", *articles, LABEL=f"The Gull {date}")
    return (
        '<mets xmlns="http://www.loc.gov/METS/" xmlns:x="http://www.w3.org/1999/xlink">'
        f"<fileSec><fileGrp>{files}</fileGrp></fileSec>"
        f'<structMap TYPE="LOGICAL">{issue}</structMap>'
        f'<structMap TYPE="PHYSICAL">{div("physSequence", *pages)}</structMap>{more}</mets>'
    )


def issue_files(pages, *articles, **options):
    """Returns {name: text} for the files of an issue."""
    texts = {f"{n}.xml": page for n, page in enumerate(pages, 1)}
    return {"mets.xml": mets(len(pages), *articles, **options), **texts}


PAGES = (
    alto(
        "top: THE GULL",
        "h1: THE FERRY",
        "a1: the ferry passed / the old light-",
        "b1: wool is dear",
    ),
    alto("c1: buy oil", "a2: house, at dusk", "foot: printed here"),
)
ARTICLES = (
    div("ARTICLE", div("TITLE", area(1, "h1")), area(1, "a1"), area(2, "a2"), ID="ferry"),
    div("ARTICLE", area(1, "b1"), ID="wool", LABEL="The Market"),
    div("ADVERTISEMENT", area(2, "c1"), ID="oil"),
)


def write_issue(folder, pages=PAGES, articles=ARTICLES, **options):
    """Writes an issue into a new folder, and returns that folder."""
    write_files(folder, issue_files(pages, *articles, **options))
    return folder
