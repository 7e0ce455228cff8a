"""The chart of shares, and the concordance, on the search page."""

import csv
import io

from support.issues import alto
from support.screens import follow, screen, texts

# For each year: its pages, and how many of them have the word.
YEARS = {1880: (20, 10), 1881: (100, 20), 1882: (0, 0), 1883: (1, 1), 1884: (40, 0)}


def test_the_chart_switches_to_shares_and_shows_where_there_is_little(site_of):
    pages = {
        f"{year}/{n}.xml": alto(f"b: {'war' if n < having else 'tea'}")
        for year, (count, having) in YEARS.items()
        for n in range(count)
    }
    rows = "".join(f"{year},{year},Gull\n" for year in YEARS if YEARS[year][0])
    client = site_of(pages | {"c.csv": "file,year,title\n" + rows})

    def heights(page):
        return [
            round(float(one[:-1]))
            for one in page.xpath("//nav[@class='chart']//li/a//rect/@height")
        ]

    hits = screen(client, "/", q="war", misreads=0, **{"from": 1880, "to": 1884})
    shares = follow(client, hits, "//a[.='Share of the collection']")
    assert (heights(hits), heights(shares)) == ([50, 100, 5], [100, 40, 100])
    assert [one.get("class") for one in shares.xpath("//nav[@class='chart']//li")] == [
        None,
        None,
        "bare",
        "thin",
        None,
    ]
    assert shares.xpath("//nav[@class='chart']//li/a/@title")[1] == "1881: 20 hits, 20% of 100"
    assert texts(shares, "//*[@id='narrow']/ul/li") == ["Gull 19%"]
    assert not screen(client, "/", all=1).xpath("//a[.='Share of the collection']")


def test_the_concordance_is_a_view_and_a_download(site_of):
    text = "b: one oil two / three <oil> four"
    client = site_of({f"{n:02}.xml": alto(text.replace("<", "&lt;")) for n in range(30)})
    page = follow(client, screen(client, "/", q="oil", misreads=0), "//a[.='Concordance']")
    assert texts(page, "//tbody/tr[2]/td") == ["one oil two three <", "oil", "> four", "00.xml"]
    assert len(page.xpath("//tbody/tr")) == 50
    assert len(follow(client, page, "//a[@rel='next']").xpath("//tbody/tr")) == 10
    opened = follow(client, page, "//tbody/tr[2]//a")
    assert texts(opened, "//mark[@class='current']") == ["<oil>"]
    reply = client.get(page.xpath("//a[@download]/@href")[0])
    rows = list(csv.DictReader(io.StringIO(reply.text.removeprefix("\ufeff"))))
    assert len(rows) == 60 and "concordance.csv" in reply.headers["content-disposition"]
    assert [rows[1][key] for key in ("match", "after", "document")] == ["oil", "> four", "00.xml"]
    assert texts(screen(client, rows[1]["url"]), "//mark") == ["<oil>"]
