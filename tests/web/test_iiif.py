import re
import shutil

from starlette.testclient import TestClient
from support import CASES
from support.scans import strings

from prelca_engine.web import create_app
from prelca_indexer import build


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
