"""IIIF Presentation 3 and Content Search 2, which say what the earlier versions say."""

import iiif_prezi3
from starlette.testclient import TestClient
from support.issues import write_issue
from support.scans import strings

from prelca_engine.web import create_app
from prelca_indexer import build


def manifests(client):
    """Returns the manifests, which the IIIF community's own library has accepted."""
    iiif_prezi3.Collection(**(collection := client.get("/iiif/3/collection").json()))
    found = [client.get(one["id"]).json() for one in collection["items"]]
    for one in found:
        iiif_prezi3.Manifest(**one)
    return found


def test_both_versions_have_the_same_canvases_and_boxes(site):
    (new,), (listed,) = manifests(site), site.get("/iiif/collection").json()["manifests"]
    old = site.get(listed["@id"]).json()
    assert new["label"] == {"none": [old["label"]]}
    assert [(one["id"], one["width"]) for one in new["items"]] == [
        (one["@id"], one["width"]) for one in old["sequences"][0]["canvases"]
    ]
    assert site.get(new["items"][0]["items"][0]["items"][0]["body"]["id"]).is_success
    assert site.get(new["homepage"][0]["id"]).is_success
    asked = {"q": '"the lighthouse"'}
    found = site.get(new["service"][0]["id"], params=asked).json()
    assert [one["target"] for one in found["items"]] == [
        one["on"] for one in site.get(old["service"]["@id"], params=asked).json()["resources"]
    ]
    targets = found["annotations"][0]["items"][0]["target"]
    assert [one["source"] for one in targets] == [one["id"] for one in found["items"][:3]]
    assert targets[0]["selector"][0]["prefix"].endswith("passed ")


def test_paging_and_completion(site_of):
    client = site_of({f"{n}.alto": strings(*["ferry:0.9 x:0.9"] * 700) for n in range(3)})
    (service,), names = manifests(client)[0]["service"], []
    page = {"id": service["id"] + "?q=ferry&user=x"}
    while page:
        found = client.get(page["id"]).json()
        assert (found["startIndex"], found["partOf"]["total"]) == (len(names), 2100)
        assert found["ignored"] == ["user"] and ("prev" in found) == bool(names)
        names, page = names + [one["id"] for one in found["items"]], found.get("next")
    assert len(set(names)) == 2100 and found["partOf"]["last"]["id"] == found["id"]
    assert client.get(service["id"] + "?q=ferry&motivation=painting").json()["items"] == []
    (term,) = client.get(service["service"][0]["id"] + "?q=fe").json()["items"]
    assert (term["value"], term["total"]) == ("ferry", 2100)


def test_an_article_is_a_range_of_its_blocks(tmp_path):
    index = build(write_issue(tmp_path / "gull"), tmp_path / "i.fs", articles=True).index
    (manifest,) = manifests(TestClient(create_app(index)))
    ferry, *others = manifest["structures"]
    assert [one["label"]["none"] for one in others] == [["The Market"], ["Advertisement"]]
    first, second = (one["id"] for one in manifest["items"])
    assert [one["id"] for one in ferry["items"]] == [
        f"{first}#xywh=0,10,20,10",
        f"{first}#xywh=0,20,30,20",
        f"{second}#xywh=0,10,30,10",
    ]
