import io
import re
import shutil

import pytest
from lxml import etree
from PIL import Image
from starlette.testclient import TestClient
from support import CASES
from support.scans import strings

from prelca_engine.web import create_app
from prelca_indexer import add, build


def manifests(client):
    return [
        client.get(one["@id"]).json() for one in client.get("/iiif/collection").json()["manifests"]
    ]


def test_a_manifest_for_each_folder_with_its_pages_in_order(site_of):
    files = {f"{name}.alto": strings(f"{name[2:]}:0.9") for name in ("a/p10", "a/p9", "b/p1")}
    client = site_of(files | {"c/plain.xml": "<r>p9</r>"})
    first, second = manifests(client)
    assert (first["label"], second["label"]) == ("a", "b")
    canvases = first["sequences"][0]["canvases"]
    for canvas, word in zip(canvases, ["p9", "p10"], strict=True):
        assert f">{word}<" in client.get(canvas["images"][0]["resource"]["@id"]).text
    for manifest, count in ((first, 1), (second, 0)):
        assert (
            len(client.get(manifest["service"]["@id"], params={"q": "p9"}).json()["hits"]) == count
        )


def test_a_mets_file_gives_the_labels(tmp_path):
    volume = shutil.copytree(CASES / "field" / "volume", tmp_path / "volume")
    mets = (volume / "mets.xml").read_text().replace('ORDER="1"', 'ORDER="1" ORDERLABEL="iv"')
    (volume / "mets.xml").write_text(mets.replace("<mets:mets ", '<mets:mets LABEL="Tides" '))
    client = TestClient(create_app(build(volume, tmp_path / "i.fs").index))
    (manifest,), (hit, *_) = manifests(client), client.get("/api/search?q=curlew").json()["hits"]
    assert manifest["label"] == hit["title"] == "Tides"
    assert manifest["sequences"][0]["canvases"][0]["label"] == hit["label"] == "iv"


def test_a_phrase_is_one_hit_of_several_annotations(site):
    (manifest,) = manifests(site)
    found = site.get(manifest["service"]["@id"], params={"q": '"the lighthouse"'}).json()
    hit, canvas = found["hits"][0], manifest["sequences"][0]["canvases"][0]
    places = {annotation["@id"]: annotation["on"] for annotation in found["resources"]}
    assert [places[name] for name in hit["annotations"]] == [
        f"{canvas['@id']}#xywh={box}"
        for box in ("600,100,60,40", "675,100,90,40", "100,155,110,40")
    ]
    assert hit["before"].endswith("passed ") and hit["match"].startswith("the light")


def test_paging(site_of):
    client = site_of({f"{n}.alto": strings(*["ferry:0.9 x:0.9"] * 70) for n in range(3)})
    address, names = manifests(client)[0]["service"]["@id"] + "?q=ferry&user=x", []
    while address:
        found = client.get(address).json()
        assert found["startIndex"] == len(names) and found["within"]["ignored"] == ["user"]
        assert found["within"]["total"] == 210 and found["within"]["last"].endswith("page=3")
        assert all(re.search(r"#xywh=\d+,\d+,\d+,\d+$", one["on"]) for one in found["resources"])
        names, address = names + [one["@id"] for one in found["resources"]], found.get("next")
    assert len(set(names)) == len(names) == found["within"]["total"] == 210 and "prev" in found


def test_autocomplete(site):
    service = manifests(site)[0]["service"]
    terms = site.get(service["service"]["@id"], params={"q": "Fa"}).json()["terms"]
    assert [(term["match"], term["count"]) for term in terms] == [("fairy", 1), ("fares", 1)]
    assert all(site.get(term["url"]).json()["hits"] for term in terms)
    assert not site.get(service["@id"], params={"q": "ferry", "motivation": "tagging"}).json()[
        "hits"
    ]


def test_autocomplete_has_all_of_a_volume_s_words_and_counts_their_matches(site_of):
    others = " ".join(f"fa{n:04}:0.9 fa{n:04}:0.9" for n in range(3100))
    own = ["fare:0.9 Fare,:0.05 fazed:0.9", *(f"far{n}:0.9" for n in range(70))]
    files = {
        "a/1.alto": strings(*own),
        "a/2.alto": strings("fare:0.9"),
        "b/1.alto": strings(others),
    }
    client = site_of(files)
    address = manifests(client)[0]["service"]["service"]["@id"]
    terms = client.get(address, params={"q": "fa"}).json()["terms"]
    counts = {term["match"]: term["count"] for term in terms}
    assert counts == {"fare": 3, "fazed": 1} | {f"far{n}": 1 for n in range(70)}
    assert list(counts) == sorted(counts)
    assert all(len(client.get(term["url"]).json()["hits"]) == term["count"] for term in terms[-3:])
    (term,) = client.get(address, params={"q": "fa", "min": 3}).json()["terms"]
    assert term["match"] == "fare"
    assert not client.get(address, params={"q": "fare fa"}).json()["terms"]


def test_every_parameter_that_is_not_heeded_is_named(site):
    service = manifests(site)[0]["service"]
    given = {"q": "ferry", "box": "1", "semantics": "x", "date": "x", "misreads": 0, "min": 1}
    found = site.get(service["@id"], params=given).json()
    assert found["hits"] and found["within"]["ignored"] == ["box", "semantics", "date", "min"]
    completed = site.get(service["service"]["@id"], params=given).json()
    assert completed["ignored"] == ["box", "semantics", "date", "misreads"]


def test_with_no_query_every_word_matches(site_of):
    client = site_of({f"{n}.alto": strings(*["the:0.9 ferry:0.9"] * 30) for n in range(2)})
    first = client.get(manifests(client)[0]["service"]["@id"], params={"motivation": " "}).json()
    last = client.get(first["next"]).json()
    assert [hit["match"] for hit in first["hits"] + last["hits"]] == ["the", "ferry"] * 60
    assert (last["startIndex"], last["within"]["total"]) == (100, 120)
    assert first["hits"][0]["after"] == " ferry" and "#xywh=" in first["resources"][0]["on"]


def canvases(client):
    return [canvas for one in manifests(client) for canvas in one["sequences"][0]["canvases"]]


def test_a_canvas_keeps_its_id_in_a_new_build_and_no_other_page_gets_it(site_of, tmp_path):
    (canvas,) = canvases(site_of({"m/1.alto": strings("harbour:1 ferry:1")}))
    client = site_of({"a/1.alto": strings("market:1")})
    assert canvases(client)[1]["@id"] == canvas["@id"]
    assert "ferry" in client.get(canvas["@id"]).text
    (file := tmp_path / "files" / "m" / "1.alto").write_text(strings("another:1 page:1"))
    add(tmp_path / "i.fs", file)
    assert canvas["@id"] not in [one["@id"] for one in canvases(client)]
    assert client.get(canvas["@id"]).status_code == 404


def test_a_flat_folder_has_a_manifest_for_each_issue(site_of):
    dates = ["1882-03-24", "1882-03-24", "1882-02-30"]
    rows = "".join(f"{n}.alto,The Gull,{date}\n" for n, date in enumerate(dates))
    files = {f"{n}.alto": strings("ferry:1") for n in range(3)}
    client = site_of(files | {"c.csv": "file,title,date\n" + rows})
    found = {one.get("navDate"): one for one in manifests(client)}
    assert set(found) == {None, "1882-03-24T00:00:00Z"}
    issue = found["1882-03-24T00:00:00Z"]
    assert [one["label"] for one in issue["sequences"][0]["canvases"]] == ["1", "2"]
    assert len(client.get(issue["service"]["@id"] + "?q=ferry").json()["hits"]) == 2
    (volume,) = client.app.state.manager.current().volumes  # as earlier releases gave it out
    assert len(client.get(f"/iiif/{volume}/manifest").json()["sequences"][0]["canvases"]) == 3


@pytest.mark.parametrize("scan", [None, (6000, 90), (300, 400)])
def test_an_images_stated_size_is_its_real_one(site_of, tmp_path, scan):
    (tmp_path / "scans").mkdir()
    if scan:
        Image.new("L", scan).save(tmp_path / "scans" / "p.png")
    page = strings("ferry:1").replace("<Page>", '<Page WIDTH="21000" HEIGHT="28000">')
    (canvas,) = canvases(client := site_of({"p.alto": page}, images=tmp_path / "scans"))
    assert (canvas["width"], canvas["height"]) == (scan or (3750, 5000))
    for stated in (canvas["thumbnail"], canvas["images"][0]["resource"]):
        data = client.get(stated["@id"]).content
        if scan:
            size = Image.open(io.BytesIO(data)).size
        else:
            size = tuple(int(etree.fromstring(data).get(side)) for side in ("width", "height"))
        assert size == (stated["width"], stated["height"]) and max(size) <= 5000
