"""One reader takes the dates of catalogues, METS, TEI and records, and never guesses."""

import pytest
from support import close_to, field_oracle, opened, seeded

from prelca_engine.records.dates import points
from prelca_engine.records.dates.stored import years_of
from prelca_engine.records.dates.written import read_date
from prelca_indexer import Document, build

PLAIN = {
    "1882-03-24": "18820324; 1882-03-24T00:00:00Z; 24.03.1882 00:00; 24/03/1882; 3/24/1882; "
    "Friday, March 24th, 1882; 24. März 1882; 24 mars 1882; 24 de marzo de 1882; 24.III.1882; "
    "1882 Mar. 24; 24-Mar-1882; 1882年3月24日; １８８２-０３-２４; 1882-03-24T10:00:00+01:00",
    "1882-03": "03/1882; 1882/03; 1882-03-XX; March 1882; maart 1882; 1882-03-00",
    "1882-04-03": "3.4.1882",
    "1882-03-03": "03/03/1882",
    "1882-11-03": "3. marraskuuta 1882",
    "1882": "1882; 1882.; 1882-00-00; 1882-XX-XX",
    "1908-09": "1908-09",
    "1900-02-29": "1900-02-29",
    "0950": "950; 0950",
    "-0043-03-15": "-0043-03-15",
}
LOOSE = {
    "1882": "ca. 1882; c1882; c.1882; ©1882; [1882?]; 1882?; 1882~; 1882%; um 1882; Circa 1882; "
    "1782 [i.e. 1882]; 1782, i.e. 1882; 1299 [1882]; 5642 [= 1882]; an XII [1882]; 1882 [c1881]; "
    "1882, c1881; 1882 [sic]; Spring 1882; late 1882; 1882-21; MDCCCLXXXII; M.DCCC.LXXXII.; "
    "n.d. [ca. 1882]; 1882, n.d.; 1882/1882; 1882 (circa); A.D. 1882",
    "1882-03-24": "24 March [1882]; [24 March] 1882; 24 March 1782 [i.e. 1882]; 1882-03-24?; "
    "March 23 [i.e. 24], 1882; 1882-?03-24; March 24?, 1882",
    "0850": "ca. 850; AD 850",
    "0079": "79 AD; 79 n. Chr.",
    "-1199": "1200 BC; 1200 B.C.E.; ca. 1200 v. Chr.",
    "0000": "1 BC",
    "1880/1889": "1880/1889; 1880-1889; 1880 – 1889; 188X; 188u; 188-; [188-?]; 188?; 1880s; "
    "1880's; 1880er Jahre; 1880-89; 1880–9; [1880..1889]; [between 1880 and 1889]; 1880 to 1889; "
    "ca. 1880-ca. 1889; 1880?/1889~; from 1880 to 1889; 1880-1889 (bulk 1882-1884); "
    "1880-1889, undated; 1880 bis 1889",
    "1800/1899": "18XX; 18--; [18--?]; 18uu; 18??",
    "1801/1900": "19th century; 19th c.; 19. Jh.; XIXe siècle; 19e eeuw; s. XIX; 19th-century",
    "1301/1500": "14th-15th century; 14th century - 15th century; 14./15. Jahrhundert",
    "1851/1900": "second half of the 19th century; 2. Hälfte des 19. Jahrhunderts",
    "1876/1900": "last quarter of the 19th century",
    "1723/1724": "1723/4; 1723/24; 1723–4; 24 February 1723/4; [1723 or 1724]; Winter 1723/24",
    "1914/1918": "1914-18; 1914/18",
    "1899/1900": "1899/00; 1899-00; 1899/1900",
    "1880/1899": "1880s-1890s; 188X/189X",
    "-0499/-0399": "500-400 BC; 500 BC - 400 BC; -0499/-0399",
    "-0499/-0400": "5th century BC",
    "-0499/-0450": "first half of the 5th century BC",
    "-0049/0050": "50 BC - 50 AD; 50 BC to AD 50",
    "1882-03/1882-06": "1882-03/1882-06; March-June 1882",
    "1882-03-03/1882-03-05": "3-5 March 1882; March 3-5, 1882; 1882-03-03 - 1882-03-05",
    "1882-12-30/1883-01-02": "1882-12-30/1883-01-02; 30.12.1882-02.01.1883",
    "": "n.d.; [s.d.]; undated; o. J.; Unknown; ?; 0000-00-00",
}
DOUBTFUL = {
    (points.AMBIGUOUS, "1882"): "3-4-1882; 03/04/1882",
    (points.NO_SUCH_DAY, "1882"): "31.04.1882; 1882-13-01",
    (points.UNKNOWN_MONTH, "1882"): "3 listopada 1882",
    (points.A_PART, "1801/1900"): "early 19th century; mid-19th century",
    (points.A_PART, "1880/1889"): "late 1880s",
    (points.MONTH_OR_SPAN, ""): "1908/09; 1882-3; 1882/7; 1898/02; 1918-22",
    (points.DECADE_OR_CENTURY, ""): "1800s",
    (points.OPEN_ENDED, ""): "1880-; 1880/..; ../1880; before 1880; [not after 1880]; [..1880]",
    (points.UNKNOWN_FORM, ""): "24.03.82; 82; 1299 AH; 12 Rajab 1299; 5642; 3 Nisan 5642; an XII; "
    "Meiji 15; 2425; 30034; ennen 1882; 1889-1880; 1880 or 1885; [1880,1885]; 1880, 1885; "
    "Box 1882; 1882-75; 9999; mix; 1,882",
}


def each(table):
    return [(text, key) for key, texts in table.items() for text in texts.split("; ")]


def test_a_plain_date_needs_no_words():
    assert [(text, read_date(text)) for text, _ in each(PLAIN)] == [
        (text, (iso, None, "")) for text, iso in each(PLAIN)
    ]


def test_a_loose_date_keeps_its_words():
    assert [read_date(text) for text, _ in each(LOOSE)] == [
        (iso, None, text) for text, iso in each(LOOSE)
    ]


def test_what_is_not_sure_is_not_guessed():
    assert [read_date(text) for text, _ in each(DOUBTFUL)] == [
        (iso, doubt, text) for text, (doubt, iso) in each(DOUBTFUL)
    ]


def test_any_text_gives_a_stored_date_that_reads_as_itself():
    rng, texts = seeded(1), [text for table in (PLAIN, LOOSE, DOUBTFUL) for text, _ in each(table)]
    for _ in range(4000):
        one, other = rng.choices(texts, k=2)
        text = one[: rng.randint(0, 30)] + rng.choice(["", "", "-", "/", " "])
        date = read_date(text + other[rng.choice([0, 0, 1, 2, 4]) :])
        if date.iso and "0000" not in date.iso:  # catalogues write that for no date
            assert years_of(date.iso) and read_date(date.iso).iso == date.iso, date


def mods(dates):
    return f"<mods><originInfo>{dates}</originInfo></mods>"


def marc(dates):
    fields = {"005": "19990101", "008": f"      {dates}xx"}
    each = (f'<controlfield tag="{tag}">{text}</controlfield>' for tag, text in fields.items())
    return f"<record><leader/>{''.join(each)}</record>"


def ead(dates):
    return f"<ead><archdesc><did>{dates}</did></archdesc></ead>"


START, END = (
    '<dateIssued point="start">1880</dateIssued>',
    '<dateIssued point="end">1883</dateIssued>',
)
RECORDS = {
    mods(START + END): "1880/1883",
    mods(START): "1880",
    mods(END): "",
    mods('<dateIssued>1299</dateIssued><dateIssued encoding="marc">1880</dateIssued>'): "1880",
    mods("<dateIssued>188-</dateIssued><dateCreated>1880s</dateCreated>"): "1880/1889",
    mods('<dateIssued calendar="hijri">1299</dateIssued>'): "",
    marc("s1882    "): "1882",
    marc("s188u    "): "1880/1889",
    marc("q18801883"): "1880/1883",
    marc("m18829999"): "1882",
    marc("r18821700"): "1882",
    marc("nuuuuuuuu"): "",
    marc("b        "): "",
    ead('<unitdate normal="1880/1883">1700</unitdate>'): "1880/1883",
    ead('<unitdate normal="18800101/18831231"/>'): "1880/1883",
    ead('<unitdate normal="none">ca. 1882</unitdate>'): "1882",
    ead('<unitdate era="bce">44</unitdate>'): "-43",
    ead('<unitdate type="bulk">1881-82</unitdate><unitdate>1880-83</unitdate>'): "1880/1883",
    ead(
        '<unitdatestructured><daterange><fromdate standarddate="1880"/><todate>1883</todate>'
        "</daterange></unitdatestructured><unitdate>1880-1883</unitdate>"
    ): "1880/1883",
    '<letter date="1723/4"><to/></letter>': "1723/1724",
}


def test_a_record_has_the_years_that_its_vocabulary_states(tmp_path):
    documents = [Document(xml, xml) for xml in RECORDS]
    report = build(documents, tmp_path / "i.fs")
    index = opened(report.index)
    for number, (xml, date) in enumerate(RECORDS.items(), 1):
        found = index.query(
            "*:*", within=["mods", "record", "archdesc", "letter"], documents=[number]
        )
        years = field_oracle.years_in(date) if date else ()
        expected = {str(year): 1 / len(years) for year in years}
        assert {row.value: row.expected for row in found.facet("year")} == close_to(expected), xml
    assert [warning.partition(",")[0] for warning in report.warnings] == [
        "1 date(s) of records have no start or no end",
        "1 date(s) of records are in another calendar",
    ]


@pytest.mark.parametrize(
    ("header", "dated"),
    [
        ("<sourceDesc><date>1975</date></sourceDesc><correspAction type='sent'/>", None),
        ("<sourceDesc><acquisition><p><date>1975</date></p></acquisition></sourceDesc>", None),
        ("<sourceDesc><date>1975</date><origDate>s. XIV</origDate></sourceDesc>", "1301/1400"),
        ("<creation><date>n.d.</date></creation><origDate when='1880'/>", "1880"),
    ],
)  # fmt: skip
def test_a_text_has_no_date_but_its_own(index_of, header, dated):
    index = index_of(f"<TEI><teiHeader>{header}</teiHeader></TEI>", dialect="tei")
    assert next(index.documents()).fields.get("dated") == dated
