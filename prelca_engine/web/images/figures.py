"""The geometry of a page's picture or of a cut-out of it, with the matches as boxes."""

import statistics
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple
from urllib.parse import urlencode

from ..collection.addresses import address
from ..collection.catalogue import Catalogue
from .scans import LONGEST_SIDE, Region, Scan, Scans, scaling

WHOLE: Region = (0, 0, 1, 1)
CUT_OUT = 4.2  # a cut-out's width ÷ its height
LEAST_SIDE = 1000  # the longer side that a tiny canvas without a scan is enlarged to
MOST_SIDE = 10_000  # a longer side is in no pixels, but in units such as 1/1200 inch
MOST_BOXES = 2000
GUTTER = 0.02  # the gap between two pages ÷ their height

Box = tuple[float, float, float, float]


class Canvas(NamedTuple):
    """A page with the coordinates that it is shown in: its scan's pixels, or else its own units."""

    page: dict[str, Any]
    scan: Scan | None
    width: int
    height: int
    scale: tuple[float, float]  # the factors from the units of the page's boxes to the canvas's
    picture: str  # the permanent URL of its image, which lacks only a region and a width

    def placed(self, box: dict[str, Any]) -> Box:
        """Converts a dict with a word's box, in the OCR file's units, to canvas coordinates.

        Returns (x, y, width, height).
        """
        x, y = self.scale
        return box["x"] * x, box["y"] * y, box["width"] * x, box["height"] * y

    def pixels(self, width: int, region: Region = WHOLE) -> tuple[int, int]:
        """Returns the size of the image that is sent for a region, if `width` is asked for."""
        return scaling((self.width, self.height), region, width)[2]

    def address(self, region: Region = WHOLE, width: int = 1600) -> str:
        """Returns the relative URL of an image of the page, `width` pixels wide at most.

        `region` is the part to show: (left, top, right, bottom), as shares of the page.
        """
        part = {"region": ",".join(f"{share:.4f}" for share in region)} if region != WHOLE else {}
        return f"{self.picture}&{urlencode({**part, 'width': width})}"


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
    grown = LONGEST_SIDE / max(size) if max(size) > MOST_SIDE else grown
    width, height = scan.picture.size if scan else (max(round(side * grown), 1) for side in size)
    picture = address(catalogue, page["dewey"], route="image")
    return Canvas(page, scan, width, height, (width / size[0], height / size[1]), picture)


def canvas_of_record(dewey: str, catalogue: Catalogue, scans: Scans) -> Canvas | None:
    """Returns the Canvas of the image that a record's row names, or None.

    Only a record that is a whole document has one.
    """
    is_whole = dewey.isascii() and dewey.isdecimal() and len(dewey) < 10
    scan = scans.of_record(int(dewey), catalogue) if is_whole else None
    picture = address(catalogue, dewey, route="image") if scan else ""
    return scan and Canvas({"dewey": dewey}, scan, *scan.picture.size, (1, 1), picture)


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


def _boxes(
    matches: list[dict[str, Any]], place: Callable[[dict[str, Any]], Box | None]
) -> list[dict[str, Any]]:
    """Returns the template's dict for each of the matches' boxes that `place` finds a place for."""
    boxes = []
    for number, match in enumerate(matches, 1):
        placed = filter(None, map(place, match["boxes"]))
        boxes += [
            {"box": box, "match": match, "number": number, "first": not at}
            for at, box in enumerate(placed)
        ]
    return boxes[:MOST_BOXES]


def strip(canvas: Canvas, match: dict[str, Any], width: int) -> dict[str, Any]:
    """Returns a dict as `figure` does, for a strip of a page around a match that has a box."""
    boxes = _boxes([match], canvas.placed)
    view = in_view(canvas, region := _around(canvas, boxes[0]["box"]))
    image = {
        "address": canvas.address(region, width),
        "box": view,
        "sharp": None,
        "is_a_scan": False,
    }
    return {"view": view, "images": [image], "boxes": boxes, "outlines": []}


def figure(
    canvases: list[Canvas],
    matches: list[dict[str, Any]],
    width: int,
    outlined: Iterable[dict[str, Any]] = (),
) -> dict[str, Any]:
    """Returns the template's dict for some pages side by side, with a box on each matched word.

    The keys are `view`, `images`, `boxes` and `outlines`. An image is up to `width` pixels wide,
    and has the address of a `sharp` one if there is one. `outlined` has an article's blocks.
    """
    high, left, images, lefts = canvases[0].height, 0.0, [], {}
    for canvas in canvases:
        grown = high / canvas.height
        is_reduced = canvas.scan and canvas.width > width < LONGEST_SIDE
        sharp = canvas.address(width=LONGEST_SIDE) if is_reduced else None
        images.append(
            {
                "address": canvas.address(width=width),
                "box": (left, 0, grown * canvas.width, high),
                "sharp": sharp,
                "is_a_scan": bool(canvas.scan),
            }
        )
        lefts[canvas.page["dewey"]] = canvas, left, grown
        left += grown * canvas.width + GUTTER * high

    def place(box: dict[str, Any]) -> Box | None:
        if not (found := lefts.get(box.get("page", canvases[0].page["dewey"]))) or "x" not in box:
            return None
        canvas, left, grown = found
        x, y, wide, tall = (grown * number for number in canvas.placed(box))
        return left + x, y, wide, tall

    return {
        "view": (0, 0, left - GUTTER * high, high),
        "images": images,
        "boxes": _boxes(matches, place),
        "outlines": list(filter(None, map(place, outlined))),
    }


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
