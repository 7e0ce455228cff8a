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
