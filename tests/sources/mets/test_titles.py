"""The title that a METS file gives its pages."""

import pytest
from support.mets_packages import package, page, physical, texts


def record(name, inside):
    return f'<dmdSec ID="{name}"><mdWrap><xmlData>{inside}</xmlData></mdWrap></dmdSec>'


def mods(title, host=""):
    own, of_host = (f"<titleInfo><title>{one}</title></titleInfo>" for one in (title, host))
    return f'<mods><relatedItem type="host">{of_host}</relatedItem>{own}</mods>'


@pytest.mark.parametrize(
    ("logical", "own"),
    [
        ('<div DMDID="own"><div DMDID="part"/><div/></div>', mods("The Gazette", "A series")),
        ('<div TYPE="volume" DMDID="gone own"><div DMDID="part"/></div>', mods("", "The Gazette")),
        (
            '<div TYPE="newspaper"><mptr/><div TYPE="year"><mptr/>'
            '<div TYPE="issue" DMDID="own"><div DMDID="part"/></div></div></div>',
            mods("No. 7", "The Gazette"),
        ),
        ('<div LABEL="The Gazette"><div TYPE="poem" DMDID="part"/></div>', ""),
        ('<div LABEL="The Gazette" DMDID="own"/>', ""),
        ('<div DMDID="part"><div TYPE="volume" DMDID="own"/></div>', mods("The Gazette")),
        ('<div DMDID="own"><div TYPE="issue" DMDID="part"/></div>', mods("The Gazette")),
        ('<div DMDID="own"><div TYPE="year" DMDID="part"/></div>', mods("The Gazette")),
        (
            '<div><div TYPE="chapter" DMDID="part"/></div>',
            "<mods><titleInfo><nonSort>The</nonSort><title>Gazette</title></titleInfo></mods>",
        ),
        (
            '<div DMDID="own"><div DMDID="part"/></div>',
            '<record><datafield tag="245"><subfield code="a">The Gazette</subfield>'
            "</datafield></record>",
        ),
    ],
)
def test_the_title_is_the_volumes(deliver, logical, own):
    maps = f'<structMap TYPE="LOGICAL">{logical}</structMap>{physical(page("a.xml"))}'
    listed = package(maps, more=record("part", mods("On Wicks")) + record("own", own))
    assert deliver({"m.xml": listed, **texts("a.xml")})[0][0].title == "The Gazette"
