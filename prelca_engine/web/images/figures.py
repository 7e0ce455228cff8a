"""The geometry of a page's picture or of a cut-out of it, with the matches as boxes."""

import statistics
from typing import Any, NamedTuple
from urllib.parse import urlencode

from ..collection.catalogue import Catalogue
from .scans import Region, Scan, Scans

WHOLE: Region = (0, 0, 1, 1)
CUT_OUT = 4.2  # a cut-out's width ÷ its height
LEAST_SIDE = 1000  # the longer side that a tiny canvas without a scan is enlarged to
MOST_BOXES = 2000

Box = tuple[float, float, float, float]


class Canvas(NamedTuple):
    """A page with the coordinates that it is shown in: its scan's pixels, or else its own units."""

    page: dict[str, Any]
    scan: Scan | None
    width: int
    height: int
    scale: tuple[float, float]  # the factors from the units of the page's boxes to the canvas's

    def placed(self, box: dict[str, Any]) -> Box:
        """Converts a dict with a word's box, in the OCR file's units, to canvas coordinates.

        Returns (x, y, width, height).
        """
        x, y = self.scale
        return box["x"] * x, box["y"] * y, box["width"] * x, box["height"] * y

    def address(self, region: Region = WHOLE, width: int = 1600) -> str:
        """Returns the relative URL of an image of the page, `width` pixels wide at most.

        `region` is the part to show: (left, top, right, bottom), as shares of the page.
        """
        part = {"region": ",".join(f"{share:.4f}" for share in region)} if region != WHOLE else {}
        return "image?" + urlencode({"id": self.page["dewey"], **part, "width": width})


def canvas_of(page: dict[str, Any], catalogue: Catalogue, scans: Scans) -> Canvas:
    """Returns the Canvas of a dict from `Index.pages`: the page's scan, and its size as shown.

    A page that states no size takes that of its scan, or else the extent of its words' boxes.
    """
    scan, size = scans.find(page, catalogue), page["page_size"]
    if not (size and min(size) > 0):
        size = scan and scan.picture.size
    if not size:
        boxes = [
            word for line in catalogue.index.lines(page["dewey"]) for word in line if "x" in word
        ]
        size = [
            1.05 * max([box[at] + box[side] for box in boxes] + [1])
            for at, side in (("x", "width"), ("y", "height"))
        ]
    grown = max(LEAST_SIDE / max(size), 1) if max(size) < 100 else 1
    width, height = scan.picture.size if scan else (max(round(side * grown), 1) for side in size)
    return Canvas(page, scan, width, height, (width / size[0], height / size[1]))


def canvas_of_record(dewey: str, catalogue: Catalogue, scans: Scans) -> Canvas | None:
    """Returns the Canvas of the image that a record's row names, or None.

    Only a record that is a whole document has one.
    """
    is_whole = dewey.isascii() and dewey.isdecimal() and len(dewey) < 10
    scan = scans.of_record(int(dewey), catalogue) if is_whole else None
    return scan and Canvas({"dewey": dewey}, scan, *scan.picture.size, (1, 1))


def _around(canvas: Canvas, box: Box) -> Region:
    """Returns a strip of the page around a box, a few lines high, to show as a cut-out.

    The strip is (left, top, right, bottom), as shares of the page.
    """
    x, y, width, height = box
    high = min(max(4.5 * height, 1.5 * width / CUT_OUT, canvas.height / 100), canvas.height)
    wide = min(high * CUT_OUT * 1.5, canvas.width)
    high = min(wide / CUT_OUT, canvas.height)
    left = min(max(x + width / 2 - wide / 2, 0), canvas.width - wide)
    top = min(max(y + height / 2 - high / 2, 0), canvas.height - high)
    shares = (
        left / canvas.width,
        top / canvas.height,
        (left + wide) / canvas.width,
        (top + high) / canvas.height,
    )
    return round(shares[0], 4), round(shares[1], 4), round(shares[2], 4), round(shares[3], 4)


def in_view(canvas: Canvas, region: Region) -> Box:
    """Converts (left, top, right, bottom), as shares of a page, to its canvas's coordinates.

    Returns (x, y, width, height).
    """
    left, top, right, bottom = region
    return (
        left * canvas.width,
        top * canvas.height,
        (right - left) * canvas.width,
        (bottom - top) * canvas.height,
    )


def figure(
    canvas: Canvas, matches: list[dict[str, Any]], width: int, cut_out: bool
) -> dict[str, Any] | None:
    """Returns the template's dict for a page's picture, with a box on each matched word.

    The keys are `view`, `image` and `boxes`, and the image is `width` pixels wide at most. With
    `cut_out`, the picture is a strip around the likeliest match that has a box. The result is then
    None if no match has a box.
    """
    boxes: list[dict[str, Any]] = [
        {"box": canvas.placed(box), "match": match, "number": number, "first": not at}
        for number, match in enumerate(matches, 1)
        for at, box in enumerate(match["boxes"])
    ][:MOST_BOXES]
    region = WHOLE
    if cut_out:
        if not boxes:
            return None
        region = _around(canvas, max(boxes, key=lambda one: one["match"]["probability"])["box"])
    return {"view": in_view(canvas, region), "image": canvas.address(region, width), "boxes": boxes}


def drawn_words(
    canvas: Canvas, lines: list[list[dict[str, Any]]], region: Region
) -> list[dict[str, Any]]:
    """Returns a list of {text, x, y, width, size} dicts, to draw the words of a page with no scan.

    `lines` come from `Index.lines`, and only those at the height of `region` are drawn. A line's
    words are set at one font size, each as wide as its box.
    """
    _, top, _, high = in_view(canvas, region)
    words = []
    for line in lines:
        boxes = [(word["text"], canvas.placed(word)) for word in line if "x" in word]
        if boxes and any(y < top + high and y + height > top for _, (_, y, _, height) in boxes):
            size = statistics.median_high(box[3] for _, box in boxes)
            middles = [y + height / 2 for _, (_, y, _, height) in boxes]
            for at, (text, (x, y, width, height)) in enumerate(boxes):
                # A word is aligned with its neighbours, if it then stays in its own box.
                middle = statistics.median(middles[max(at - 2, 0) : at + 3])
                middle = middle if y < middle < y + height else middles[at]
                fitting = min(size, 3.5 * width / max(len(text), 1))
                words.append(
                    {
                        "text": text,
                        "x": x,
                        "y": middle + 0.3 * fitting,
                        "width": width,
                        "size": fitting,
                    }
                )
    return words
