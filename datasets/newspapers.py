"""Generate a run of fictional newspapers: hOCR with misreads, the scans, and a catalogue.

One title also has METS files, which say which blocks are one article.
It needs Pillow, from the extra serve.
"""

import csv
import functools
import html
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import click
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from datasets.dice import Dice

WIDTH, HEIGHT, MARGIN, GUTTER = 1300, 1750, 80, 50
COLUMN = (WIDTH - 2 * MARGIN - GUTTER) // 2
MASTHEAD, HEADLINE, BODY = 74, 34, 28  # sizes of type
PAPER, INK = (238, 230, 211), (48, 42, 36)
SLIPS = 0.07  # the share of words that are misread
CONFUSED = {"h": "b", "u": "n", "e": "c", "l": "i", "m": "rn", "r": "t", "a": "o"}
# Each title's place, and its first and last year.
TITLES = {
    "The Harbour Gazette": ("Port Curlew", 1876, 1893),
    "The Harbour Chronicle": ("Port Curlew", 1880, 1889),
    "The Puffin Isles Courier": ("Puffin Isles", 1884, 1893),
}
WITH_ARTICLES = "The Harbour Chronicle"
GOES_ON = "So much we had from a correspondent, who has promised us more by the next packet."
PEOPLE = (
    "Ottoline Quillfeather", "Barnaby Tinwhistle", "Ignatius Pebblewick", "Zenobia Marshlight",
    "Barnaby Marshlight", "Ottoline Pebblewick",
)  # fmt: skip
SHIPS = ("Curlew", "Puffin", "Sandpiper", "Merry Gannet")
# Each story's headline, the year in which it is most in the news, and its sentences.
STORIES: dict[str, tuple[int | None, list[str]]] = {
    "THE NEW LIGHT": (1882, [
        "The lighthouse on Gannet Point was lit from dusk until the morning.",
        "The keeper, {person}, has asked the harbour board for more oil and wicks.",
        "A subscription for the lighthouse now stands at {number} pounds.",
        "Masters of vessels report that the lamp is seen {number} miles out.",
    ]),
    "THE RAILWAY": (1889, [
        "The railway has reached the salt marsh, and {number} men are at work on the bridge.",
        "{person} spoke for two hours against the railway, and was loudly cheered.",
        "It is feared that the trains will ruin the carriers.",
    ]),
    "THE FERRY": (None, [
        "The ferry will leave the quay at {number} minutes past noon.",
        "Fares are to be raised by one penny, sheep excepted.",
        "{person} was put ashore for singing.",
    ]),
    "SHIPPING NEWS": (None, [
        "The {ship} came in on Tuesday with {number} bales of wool.",
        "The harbour master, {person}, has ordered the channel to be dredged.",
        "A great storm kept the herring boats in harbour all the week.",
    ]),
    "THE MARKET": (None, [
        "Butter was dear, and every berry was sold before ten.",
        "A merry party drove over from the hills to see the prize ram.",
        "{person} took the cup for marrows for the {number}th time.",
    ]),
}  # fmt: skip


class Word(NamedTuple):
    """A printed word, with its position, width and size of type in pixels."""

    text: str
    x: int
    y: int
    width: int
    size: int


Block = list[list[Word]]


@functools.cache
def _font(size: int) -> Any:
    return ImageFont.load_default(size)


@functools.cache
def _stamp(text: str, size: int) -> Any:
    stamp = Image.new("L", (round(_font(size).getlength(text)) + 2, round(1.25 * size)))
    ImageDraw.Draw(stamp).text((1, 0), text, 255, _font(size), stroke_width=size // 60)
    return stamp


def _lines(text: str, size: int, left: int, top: int, room: int, is_centred: bool) -> Block:
    lines: Block = [[]]
    for word in text.split():
        x = lines[-1][-1].x + lines[-1][-1].width + size // 3 if lines[-1] else left
        if x + (width := _stamp(word, size).width) > left + room:
            x, top = left, top + round(1.4 * size)
            lines.append([])
        lines[-1].append(Word(word, x, top, width, size))
    shifts = [(left + room - line[-1].x - line[-1].width) // 2 * is_centred for line in lines]
    return [[w._replace(x=w.x + by) for w in line] for line, by in zip(lines, shifts, strict=True)]


def _story(dice: Dice, year: int, last: str) -> tuple[str, str]:
    while True:
        headline = dice.choice([one for one in STORIES if one != last])
        peak, sentences = STORIES[headline]
        if dice.random() < (0.25 if peak is None else 1 / (1 + (year - peak) ** 2 / 1.5)):
            break
    names = {
        "person": dice.choice(PEOPLE),
        "ship": dice.choice(SHIPS),
        "number": dice.below(16) + 4,
    }
    start = dice.below(len(sentences))
    return headline, " ".join((sentences[start:] + sentences[:start])[:3]).format(**names)


def _blocks(dice: Dice, title: str, date: str, number: int, runs_on: bool) -> Iterator[Block]:
    top, room = MARGIN, WIDTH - 2 * MARGIN
    if number == 1:
        yield _lines(title.upper(), MASTHEAD, MARGIN, top, room, True)
        top += 110
    yield _lines(f"{TITLES[title][0]}, {date}. Page {number}.", BODY, MARGIN, top, room, True)
    for left in (MARGIN, MARGIN + COLUMN + GUTTER):
        y, headline = top + 90, ""
        if runs_on and (number, left) == (2, MARGIN):
            yield (body := _lines(GOES_ON, BODY, left, y, COLUMN, False))
            y = body[-1][0].y + 80
        while y < HEIGHT - 400:
            headline, text = _story(dice, int(date[:4]), headline)
            yield _lines(headline, HEADLINE, left, y, COLUMN, True)
            yield (body := _lines(text, BODY, left, y + 55, COLUMN, False))
            y = body[-1][0].y + 80


def _as_read(dice: Dice, word: Word) -> str:
    text, score = word.text, 97 - min(round(dice.exponential(4)), 40)
    places = [at for at, letter in enumerate(text) if letter in CONFUSED]
    if places and dice.random() < SLIPS:
        at, score = dice.choice(places), 35 + dice.below(45)
        text = text[:at] + CONFUSED[text[at]] + text[at + 1 :]
    box = f"{word.x} {word.y} {word.x + word.width} {word.y + round(1.2 * word.size)}"
    return f'<span class="ocrx_word" title="bbox {box}; x_wconf {score}">{html.escape(text)}</span>'


def _page(dice: Dice, blocks: list[Block], scan: Path) -> str:
    """Draws a page into the image file `scan`, and returns the page's hOCR."""
    ink, read = Image.new("L", (WIDTH, HEIGHT)), []
    rule = blocks[-1][0][0].x - GUTTER // 2
    top = min(block[0][0].y for block in blocks if block[0][0].size == HEADLINE) - 25
    ImageDraw.Draw(ink).line([MARGIN, top, WIDTH - MARGIN, top], 255, 3)
    ImageDraw.Draw(ink).line([rule, top, rule, HEIGHT - MARGIN], 160, 1)
    for block in blocks:
        lines = (" ".join(_as_read(dice, word) for word in line) for line in block)
        read.append("".join(f'<span class="ocr_line">{line}</span>\n' for line in lines))
        for word in (word for line in block for word in line):
            ink.paste(_stamp(word.text, word.size), (word.x, word.y))
    picture = Image.new("RGB", ink.size, PAPER)
    picture.paste(INK, mask=ink.filter(ImageFilter.SMOOTH))
    picture.save(scan, quality=70)
    about = f"image &quot;{scan.name}&quot;; bbox 0 0 {WIDTH} {HEIGHT}"
    paragraphs = "".join(
        f'<p class="ocr_par" id="{scan.stem}-{at}">{lines}</p>' for at, lines in enumerate(read)
    )
    return f'<div class="ocr_page" title="{about}">{paragraphs}</div>\n'


def _articles(name: str, pages: list[list[Block]]) -> Iterator[str]:
    """Yields a METS division for each story. The first page's last goes on at the second's top."""
    stories: list[tuple[str, list[str]]] = []
    for number, blocks in enumerate(pages, 1):
        for at, block in enumerate(blocks):
            area = f'<area FILEID="text" BETYPE="IDREF" BEGIN="{name}-{number}-{at}"/>'
            if block[0][0].size == HEADLINE:
                stories.append((" ".join(word.text for line in block for word in line), [area]))
            elif stories and block[0][0].y > MARGIN:  # and so is no masthead or running head
                stories[-1][1].append(area)
    for at, (headline, areas) in enumerate(stories, 1):
        kind = "ADVERTISEMENT" if headline == "THE FERRY" else "ARTICLE"
        pointer = f"<fptr><seq>{''.join(areas)}</seq></fptr>"
        yield f'<div ID="story{at}" TYPE="{kind}" LABEL="{headline}">{pointer}</div>\n'


def _mets(name: str, label: str, pages: list[list[Block]]) -> str:
    physical = "".join(
        f'<div TYPE="page" ORDERLABEL="{n}"><fptr FILEID="text"/></div>' for n in (1, 2)
    )
    return (
        '<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink">\n'
        f'<fileSec><fileGrp><file ID="text"><FLocat xlink:href="{name}.hocr"/></file></fileGrp>'
        f'</fileSec>\n<structMap TYPE="PHYSICAL"><div>{physical}</div></structMap>\n'
        f'<structMap TYPE="LOGICAL"><div TYPE="ISSUE" LABEL="{label}">\n'
        f"{''.join(_articles(name, pages))}</div></structMap></mets>\n"
    )


def write_newspapers(folder: Path, every: int = 1, with_articles: str = "") -> None:
    """Writes the issues' hOCR files, their scans and a catalogue into `folder`.

    Each title has an issue of two pages in one year out of `every`, and two issues in 1882. The
    title `with_articles` also gets METS files, and stories that run over a page.
    """
    dice, rows = Dice(1), [("file", "title", "date", "place")]
    for part in ("ocr", "scans"):
        (folder / part).mkdir(parents=True, exist_ok=True)
    for title, (place, first, last) in TITLES.items():
        years = [year for year in range(first, last + 1) if (year - 1882) % every == 0]
        for year in sorted(years + [1882] * (1882 in years)):
            date = f"{year}-{dice.below(12) + 1:02}-{dice.below(28) + 1:02}"
            name = f"{title.split()[-1].lower()}-{date}"
            pages, printed = "", list[list[Block]]()
            for n in (1, 2):
                printed.append(list(_blocks(dice, title, date, n, title == with_articles)))
                pages += _page(dice, printed[-1], folder / f"scans/{name}-{n}.jpg")
            text = f'<html><head><meta charset="utf-8"/></head><body>{pages}</body></html>\n'
            (folder / "ocr" / f"{name}.hocr").write_text(text)
            rows.append((f"{name}.hocr", title, date, place))
            if title == with_articles:
                (folder / "ocr" / f"{name}.mets").write_text(_mets(name, title, printed))
                rows[-1] = f"{name}.mets", title, date, place
    with open(folder / "catalogue.csv", "w", newline="") as file:
        csv.writer(file).writerows(rows)


@click.command()
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path), metavar="FOLDER")
def main(output: Path) -> None:
    """Write fictional newspapers into a folder: ocr/, scans/ and catalogue.csv."""
    try:
        write_newspapers(output, with_articles=WITH_ARTICLES)
    except OSError as error:
        raise click.ClickException(f"cannot write {output}: {error.strerror}") from error


if __name__ == "__main__":
    main()
