"""The page's own words in other languages."""

import re
from urllib.parse import urlsplit

import pytest
from babel.messages import pofile
from lxml import etree
from starlette.testclient import TestClient
from support import ROOT
from support.screens import FIRST_HIT, follow, screen, texts

from prelca_engine import PrelcaError
from prelca_engine.web import create_app
from prelca_engine.web.language import CATALOGUES, named, placeholders, speaking
from prelca_engine.web.wording import amount, counted, date_in_words, percent
from scripts.messages import template

SHIPPED = sorted(CATALOGUES.glob("*.po"))


def forms(text):
    return [text] if isinstance(text, str) else list(text)


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_a_catalogue_translates_every_message(path):
    with path.open("rb") as file:
        catalogue = pofile.read_po(file)
    assert "model-translated" in catalogue.header_comment
    entries = [one for one in catalogue if one.id]
    assert {one.id for one in entries} == {one.id for one in template() if one.id}
    for entry in entries:
        original = forms(entry.id)[-1]
        for text in forms(entry.string):
            assert text and not entry.fuzzy, entry.id
            assert placeholders(text) == placeholders(original), entry.id
            assert re.findall("<[^>]*>", text) == re.findall("<[^>]*>", original), entry.id


@pytest.fixture(scope="module")
def masked(library, tmp_path_factory):
    """The library's site, in Russian formats and a language whose every word is a row of ж."""

    def mask(text):
        return re.sub(r"(\{\w+\}|<[^>]*>)|[A-Za-z]", lambda found: found[1] or "ж", text)

    catalogue, path = template(), tmp_path_factory.mktemp("language") / "ru.po"
    catalogue.locale, catalogue.fuzzy = "ru", False
    for entry in (one for one in catalogue if one.id):
        entry.string = [mask(entry.id[1])] * 3 if entry.pluralizable else mask(entry.id)
    with path.open("wb") as file:
        pofile.write_po(file, catalogue)
    return TestClient(create_app(library / "i.fs", images=library / "scans", language=path))


def words_in(text):
    return set(re.findall("[a-z]{2,}", text.lower()))


def test_no_word_of_any_screen_is_left_untranslated(masked, library):
    index = masked.app.state.manager.current().index
    known = words_in(" ".join(f"{one.name} {one.fields}" for one in index.documents()))
    known |= {term for term, _ in index.terms()} | words_in(" ".join(index.info()["elements"]))
    known |= {"iiif", "ind", "mux", "http", "testserver", "zzz", "lighthose"}
    asked = [
        "lighthouse",
        "lighthose",
        "zzz",
        '"ferry lamp"',
        "harbour",
        "wick",
        "zzz:oil",
        "oil %2B",
        "oil",
    ]
    waiting = ["/", "/browse", "/zzz", "/?q=oil&from=zzz", "/?q=oil&page=0"]
    waiting += [f"/?q={text}" for text in asked] + ["/?q=oil&within=&min_probability=0.9"]
    seen, shapes = set(), set()
    while waiting:
        reply = masked.get(link := waiting.pop(0))
        if "html" not in reply.headers["content-type"]:
            continue
        page = etree.HTML(reply.text)
        attributes = "title aria-label placeholder alt label content data-told data-label"
        shown = page.xpath("//text()[not(ancestor::pre or ancestor::*[@lang='en'])]")
        shown += (one for name in attributes.split() for one in page.xpath(f"//body//@{name}"))
        shown += page.xpath("//meta[@name='description']/@content")
        text = re.sub(r"http://\S+|/\S*\]\S*", "", " ".join(shown))
        assert {
            word for word in words_in(text) - known if not any(word in one for one in known)
        } == set(), link
        # A word such as "the" is in the collection too, so whole messages are looked for as well.
        assert not [one for one in PHRASES if one in text], link
        seen.add(urlsplit(str(reply.url)).path)
        for target in map(reply.url.join, page.xpath("//a/@href")):
            shape = target.path, *sorted(target.params.keys()), target.params.get("doc", "")[-3:]
            if shape not in shapes and len(shapes) < 120 and len(shape) < 10:
                shapes.add(shape)
                waiting.append(str(target))
    assert seen >= {"/", "/browse", "/page", "/read", "/hit"}


PHRASES = [one.id for one in template() if isinstance(one.id, str) and len(one.id.split()) > 2]


@pytest.mark.parametrize(
    "path", sorted((ROOT / "prelca_engine/web/templates").iterdir()), ids=lambda path: path.name
)
def test_a_template_has_no_words_of_its_own(path):
    source = re.sub(r"(?s)\{\{.*?\}\}|\{%.*?%\}|\{#.*?#\}", "", path.read_text())
    spoken = re.findall(r'\b(?:title|aria-label|placeholder|alt)="([^"]*)"', source)
    text = re.sub(r"<[^>]*>", " ", source) + " ".join(spoken)
    assert words_in(text) <= {"iiif", "pdf", "hvhz"}  # the last draws a box in SVG


@pytest.mark.parametrize(
    ("wish", "code", "heading"),
    [
        ("de-AT,de;q=0.9,en;q=0.5", "de", "1 Treffer"),
        ("sv, en;q=0.2, FR;q=0.7", "fr", "1 résultat"),
        ("de;q=0, sv", "en", "1 hit"),
        (";;,q=", "en", "1 hit"),
    ],
)
def test_the_browser_chooses_unless_the_owner_has(samples, wish, code, heading):
    for language, expected in [(None, (code, heading)), ("fr", ("fr", "1 résultat"))]:
        app = create_app(samples / "Harbour.fs", language=language)
        client = TestClient(app, headers={"Accept-Language": wish})
        page = screen(client, "/?q=fares")
        assert (page.get("lang"), texts(page, "//h1")[0]) == expected
        assert ("vary" in client.get("/").headers) == (not language)
        assert follow(client, page, FIRST_HIT).get("lang") == expected[0]
        assert "is not in the index" in client.get("/api/search?q=zzz").json()["notes"][0]


@pytest.mark.parametrize(
    ("code", "said"),
    [
        ("en", "24 March 1882|March 44 BC|4.2%|1,200 pages|0 pages|2.5"),
        ("de", "24. März 1882|März 44 v. Chr.|4,2 %|1.200 Seiten|0 Seiten|2,5"),
        ("fr", "24 mars 1882|mars 44 av. J.-C.|4,2 %|1 200 pages|0 page|2,5"),
    ],
)
def test_dates_numbers_and_plurals_follow_the_language(code, said):
    with speaking(named(code)):
        dates = map(date_in_words, ["1882-03-24", "-0043-03"])
        found = [*dates, percent(0.042), counted(1200, "page"), counted(0, "page"), amount(2.5)]
    assert " ".join("|".join(found).split()) == said


def test_a_region_has_its_own_formats():
    with speaking(named("de-AT")):
        assert date_in_words("1882-01-24") == "24. Jänner 1882"


def test_a_language_that_cannot_be_used_stops_the_start(samples, tmp_path):
    broken = (CATALOGUES / "de.po").read_text().replace("Seite {number}", "Seite {Nummer}")
    (tmp_path / "de.po").write_text(broken)
    (tmp_path / "empty.po").write_text("")
    for language, reason in [
        ("sv", "there are en, de, fr"),
        (tmp_path / "gone.po", "No such file"),
        (tmp_path / "de.po", "other names in braces"),
        (tmp_path / "empty.po", "no Language"),
    ]:
        with pytest.raises(PrelcaError, match=reason):
            create_app(samples / "Harbour.fs", language=language)
