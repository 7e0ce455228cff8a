"""Typesets a known text as a PDF, with each producer that is installed.

A text has two columns, running heads, page numbers and notes, as far as its producer has those.
"""

import html
import importlib.util
import itertools
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from datasets.dice import Dice
from datasets.typeset_words import LEFTWARD, words_of

PARAGRAPHS, WORDS, NOTE_EVERY, NOTE_WORDS = 24, 70, 45, 6
HEAD = "The Harbour Review"
FONTS = {
    "english": "Linux Libertine O", "accents": "EB Garamond", "hebrew": "Noto Serif Hebrew",
    "arabic": "Amiri", "hindi": "Noto Serif Devanagari", "japanese": "Noto Serif CJK JP",
}  # fmt: skip
OTHER_FONT = "Noto Serif"


class Text(NamedTuple):
    """A text's paragraphs, and its notes by the place of the word that has their mark."""

    language: str
    paragraphs: list[list[str]]
    notes: dict[tuple[int, int], list[str]]

    @property
    def font(self) -> str:
        return FONTS.get(self.language, OTHER_FONT)

    @property
    def space(self) -> str:
        return "" if self.language == "japanese" else " "

    def marked_up(
        self, note: str, small: str = "{}", initial: str = "{}{}", latin: str = "{}"
    ) -> Iterator[str]:
        """Yields each paragraph in a markup.

        The arguments format a note, a word in small capitals, a drop capital with the rest of its
        word, and a word that is not in the text's script.
        """
        has_case = self.paragraphs[0][0].upper() != self.paragraphs[0][0]

        def joined(words: list[str]) -> str:
            """Joins some words. Those of another script are one run, and keep their order."""
            runs = itertools.groupby(words, lambda word: word.isascii() and not has_case)
            each = (
                (latin if is_other else "{}").format(self.space.join(run)) for is_other, run in runs
            )
            return self.space.join(each)

        for number, paragraph in enumerate(self.paragraphs):
            words = list(paragraph)
            if has_case:
                words[5] = small.format(words[5])
            if has_case and number % 6 == 0 and words[0].isalpha():
                words[0] = initial.format(words[0][0].upper(), words[0][1:])
            words = [word + "," * (at % 9 == 8 and has_case) for at, word in enumerate(words)]
            ends = [at + 1 for at in range(len(words)) if (number, at) in self.notes]
            parts = [
                joined(words[start:end]) + note.format(joined(self.notes[number, end - 1]))
                for start, end in itertools.pairwise([0, *ends])
            ]
            rest = words[max(ends, default=0) :]
            yield self.space.join(parts + [joined(rest)] * bool(rest)) + "."


def text_in(language: str, seed: int) -> Text:
    words = words_of(language, Dice(seed))
    paragraphs = [list(itertools.islice(words, WORDS)) for _ in range(PARAGRAPHS)]
    places = (divmod(at, WORDS) for at in range(20, PARAGRAPHS * WORDS, NOTE_EVERY))
    notes = {at: list(itertools.islice(words, NOTE_WORDS)) for at in places}
    return Text(language, paragraphs, notes)


def _run(folder: Path, name: str, source: str, *command: str) -> None:
    (folder / name).write_text(source)
    subprocess.run([*command, name], cwd=folder, capture_output=True, check=True, timeout=300)


def _tex(program: str, text: Text, folder: Path) -> None:
    lines = [r"\documentclass[twocolumn]{article}\usepackage{lettrine,eso-pic,graphicx,xcolor}"]
    latin = "{}"
    if program in ("xelatex", "lualatex"):
        script = {"arabic": "Arabic", "hebrew": "Hebrew", "hindi": "Devanagari"}.get(text.language)
        features = f"Script={script}" if script else "Numbers=OldStyle"
        lines.append(rf"\usepackage{{fontspec}}\setmainfont{{{text.font}}}[{features}]")
        lines.append(rf"\newfontfamily\latin{{{OTHER_FONT}}}")
        lines.append(r"\renewcommand\thefootnote{{\latin\arabic{footnote}}}")
        latin = r"\LR{{\latin {}}}" if text.language in LEFTWARD else r"{{\latin {}}}"
    if text.language in LEFTWARD:
        lines.append(r"\usepackage[rldocument]{bidi}\begin{document}\setfootnoteRL")
    else:
        lines += [
            r"\usepackage[switch]{lineno}\linenumbers\pagestyle{myheadings}",
            r"\AddToShipoutPictureFG{\put(150,250){\rotatebox{50}{\color{gray}\Huge DRAFT}}}",
            rf"\begin{{document}}\markright{{{HEAD}}}",
        ]
    body = text.marked_up(r"\footnote{{{}}}", r"\textsc{{{}}}", r"\lettrine{{{}}}{{{}}}", latin)
    source = "\n\n".join([*lines, r"\sloppy", *body, r"\end{document}"])
    _run(folder, "text.tex", source, program, "-interaction=nonstopmode")


def _dvips(text: Text, folder: Path) -> None:
    _tex("latex", text, folder)
    command = "dvips -o - text.dvi | ps2pdf - text.pdf"
    subprocess.run(["sh", "-c", command], cwd=folder, capture_output=True, check=True, timeout=300)


def _cairo(text: Text, folder: Path) -> None:
    """Writes XeTeX's PDF anew, as printing to a file from a viewer does."""
    _tex("xelatex", text, folder)
    first = (folder / "text.pdf").rename(folder / "first.pdf")
    subprocess.run(["pdftocairo", "-pdf", first, folder / "text.pdf"], check=True, timeout=300)


def _typst(text: Text, folder: Path) -> None:
    code = {"hebrew": "he", "arabic": "ar", "greek": "el", "russian": "ru"}.get(text.language, "en")
    lines = [
        f'#set page(columns: 2, numbering: "1", header: [{HEAD}], '
        "foreground: rotate(-50deg, text(60pt, fill: gray.transparentize(70%))[DRAFT]))",
        f'#set text(font: ("{text.font}", "{OTHER_FONT}"), lang: "{code}")',
        '#set par(justify: true)\n#set par.line(numbering: "1")',
    ]
    source = "\n\n".join([*lines, *text.marked_up("#footnote[{}];", "#smallcaps[{}];")])
    program = "import sys, typst; typst.compile(sys.argv[1], output='text.pdf')"
    _run(folder, "text.typ", source, sys.executable, "-c", program)


def _as_html(text: Text, style: str, note: str) -> str:
    small = '<span style="font-variant: small-caps">{}</span>'
    body = text.marked_up(note, small, '<span class="initial">{}</span>{}')
    return (
        f'<!doctype html><html lang="en" dir="{"rtl" if text.language in LEFTWARD else "ltr"}">'
        f'<meta charset="utf-8"><style>body {{ font: 11pt "{text.font}", "{OTHER_FONT}"; '
        "text-align: justify; hyphens: auto }"
        ".initial { float: left; font-size: 3em; line-height: 1 }"
        f'@page {{ @top-center {{ content: "{HEAD}" }}'
        "@bottom-center { content: counter(page) } }"
        f"{style}</style>{''.join(f'<p>{one}</p>' for one in body)}"
    )


def _chromium(text: Text, folder: Path) -> None:
    style = "html { writing-mode: vertical-rl }" if not text.space else "body { columns: 2 }"
    notes = (f"<p><small>{text.space.join(own)}</small></p>" for own in text.notes.values())
    source = _as_html(text, style, "<sup>7</sup>") + "".join(notes)
    options = "--headless", "--no-sandbox", "--no-pdf-header-footer", "--print-to-pdf=text.pdf"
    offline = "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"
    _run(folder, "text.html", source, "chromium", *options, *offline, "--user-data-dir=profile")


def _weasyprint(text: Text, folder: Path) -> None:
    source = _as_html(text, "body { columns: 2 }", '<span style="float: footnote">{}</span>')
    program = "import sys, weasyprint; weasyprint.HTML(sys.argv[1]).write_pdf('text.pdf')"
    _run(folder, "text.html", source, sys.executable, "-c", program)


_OFFICE = """<office:document {spaces} office:mimetype="application/vnd.oasis.opendocument.text">
<office:styles><style:default-style style:family="paragraph"><style:paragraph-properties
 fo:text-align="justify" style:writing-mode="{mode}"/><style:text-properties fo:font-family="{font}"
 style:font-family-complex="{font}" style:font-family-asian="{font}"/></style:default-style>
<text:linenumbering-configuration text:number-lines="true" text:increment="5" text:offset="3mm"/>
</office:styles><office:automatic-styles><style:style style:name="S" style:family="text">
<style:text-properties fo:font-variant="small-caps"/></style:style>
<style:style style:name="D" style:family="paragraph"><style:paragraph-properties>
<style:drop-cap style:lines="3"/></style:paragraph-properties></style:style>
<style:page-layout style:name="L"><style:page-layout-properties fo:margin="2cm"
 style:writing-mode="{mode}"><style:columns fo:column-count="2" fo:column-gap="12mm"/>
</style:page-layout-properties></style:page-layout></office:automatic-styles><office:master-styles>
<style:master-page style:name="Standard" style:page-layout-name="L"><style:header>
<text:p>{head}</text:p></style:header><style:footer><text:p><text:page-number/></text:p>
</style:footer></style:master-page></office:master-styles>
<office:body><office:text>{body}</office:text></office:body></office:document>"""


def _libreoffice(text: Text, folder: Path) -> None:
    names = {"office": "office", "style": "style", "text": "text", "fo": "xsl-fo-compatible"}
    spaces = (
        f'xmlns:{a}="urn:oasis:names:tc:opendocument:xmlns:{b}:1.0"' for a, b in names.items()
    )
    note = (
        '<text:note text:note-class="footnote"><text:note-citation/><text:note-body>'
        "<text:p>{}</text:p></text:note-body></text:note>"
    )
    paragraphs = text.marked_up(note, '<text:span text:style-name="S">{}</text:span>', "\0{}{}")
    body = "".join(
        f'<text:p text:style-name="D">{one[1:]}</text:p>'
        if one[0] == "\0"
        else f"<text:p>{one}</text:p>"
        for one in paragraphs
    )
    mode = "rl-tb" if text.language in LEFTWARD else "lr-tb" if text.space else "tb-rl"
    source = _OFFICE.format(
        spaces=" ".join(spaces), mode=mode, font=html.escape(text.font), head=HEAD, body=body
    )
    profile = f"-env:UserInstallation={(folder.parent / 'profile').as_uri()}"
    source = f'<?xml version="1.0" encoding="UTF-8"?>{source}'
    _run(folder, "text.fodt", source, "soffice", profile, "--headless", "--convert-to", "pdf")


def _groff(text: Text, folder: Path) -> None:
    body = text.marked_up("\\**\n.FS\n{}\n.FE\n")
    source = f".ds LH {HEAD}\n.2C\n" + "".join(f".PP\n{one}\n" for one in body).replace("\n ", "\n")
    _run(folder, "text.ms", source, "sh", "-c", 'groff -k -ms "$0" | ps2pdf - text.pdf')


class Producer(NamedTuple):
    """A program that makes PDFs, with the languages that it is given."""

    needs: str  # commands or Python modules, with spaces between them
    typeset: Callable[[Text, Path], None]  # writes text.pdf in a folder
    languages: str

    @property
    def is_installed(self) -> bool:
        return all(shutil.which(one) or importlib.util.find_spec(one) for one in self.needs.split())


EVERY = "english accents greek russian hebrew arabic hindi japanese"
PRODUCERS = {
    "pdfTeX": Producer("pdflatex", partial(_tex, "pdflatex"), "english accents"),
    "XeTeX": Producer("xelatex", partial(_tex, "xelatex"), EVERY.removesuffix(" japanese")),
    "Typst": Producer("typst", _typst, EVERY),
    "Chromium": Producer("chromium", _chromium, EVERY),
    "LibreOffice": Producer("soffice", _libreoffice, EVERY),
    "LuaTeX": Producer("lualatex", partial(_tex, "lualatex"), "english accents greek russian"),
    "WeasyPrint": Producer("weasyprint", _weasyprint, EVERY),
    "groff, Ghostscript": Producer("groff ps2pdf", _groff, "english"),
    "dvips, Ghostscript": Producer("dvips ps2pdf", _dvips, "english accents"),
    "Cairo": Producer("pdftocairo xelatex", _cairo, "english accents greek russian hebrew arabic"),
}
