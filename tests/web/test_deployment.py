"""The service file and the proxy of docs/serving.md, run with the samples."""

import contextlib
import os
import re
import shlex
import shutil
import ssl
import subprocess
from pathlib import Path

import httpx
import pytest
from support import ROOT, wait_until
from support.browsing import serving
from support.screens import FIRST_HIT, follow, screen

from scripts.measuring import installed
from scripts.servers import free_port

HOST = "archive.example.org"


def program(name):
    if not (found := shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")):
        pytest.skip(f"{name} is not installed, so the guide to a proxy is not tried")
    return found


def example(language, changes):
    text = re.search(f"(?s)```{language}\n(.*?)```", (ROOT / "docs" / "serving.md").read_text())[1]
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, str(new))
    return text


@pytest.fixture
def unit(samples):
    places = {"/srv/archive/archive.fs": samples / "Harbour.fs", "/srv/archive": samples}
    return example("ini", {"/opt/prelca/bin": Path(installed("prelca-serve")).parent, **places})


def test_systemd_accepts_the_service_file(unit, tmp_path):
    (file := tmp_path / "prelca.service").write_text(unit)
    done = subprocess.run(
        [program("systemd-analyze"), "verify", file], capture_output=True, text=True
    )
    assert done.returncode == 0 and file.name not in done.stderr


@contextlib.contextmanager
def nginx(folder, upstream):
    """Runs the documented proxy, and yields a client that reaches it under the documented name."""
    certificate, port = folder / "certificate.pem", free_port()
    names = ["-subj", f"/CN={HOST}", "-addext", "subjectAltName=IP:127.0.0.1"]
    files = ["-keyout", folder / "key.pem", "-out", certificate]
    request = [program("openssl"), "req", "-x509", "-newkey", "rsa:2048", "-nodes"]
    subprocess.run([*request, *names, *files], check=True, capture_output=True)
    changes = {
        "443": f"127.0.0.1:{port}",
        "/etc/ssl/archive": folder,
        "http://127.0.0.1:8000": upstream,
    }
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    own = "".join(f"{kind}_temp_path {folder / kind};" for kind in kinds)
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; events {{}}\n"
        f"http {{ access_log off; {own} {example('nginx', changes)} }}"
    )
    trusting = httpx.HTTPTransport(verify=ssl.create_default_context(cafile=certificate))

    def on_loopback(request):
        url = request.url.copy_with(host="127.0.0.1", port=port)
        return trusting.handle_request(httpx.Request("GET", url, headers=request.headers))

    with subprocess.Popen([program("nginx"), "-e", "stderr", "-c", folder / "nginx.conf"]) as proxy:
        try:
            wait_until(lambda: (folder / "pid").exists() or proxy.poll() is not None)
            yield httpx.Client(
                base_url=f"https://{HOST}", transport=httpx.MockTransport(on_loopback)
            )
        finally:
            proxy.terminate()


@pytest.mark.slow
def test_the_service_answers_behind_the_proxy(unit, tmp_path):
    arguments = shlex.split(re.search("ExecStart=(.*)", unit)[1])[1:]
    with serving(*arguments) as address, nginx(tmp_path, address.rstrip("/")) as client:
        page = follow(client, screen(client, "/search/?q=ferry"), FIRST_HIT)
        for link in page.xpath("//*[@id='citation']/a/@href | //image/@href | //script/@src"):
            assert link.startswith(f"https://{HOST}/search/") and client.get(link).is_success
        (manifest,) = client.get("/search/iiif/3/collection").json()["items"]
        assert client.get(manifest["id"]).json()["id"].startswith(f"https://{HOST}/search/")
        assert f"Sitemap: https://{HOST}/search/sitemap.xml" in client.get("/robots.txt").text
        assert client.get("/search/open", params={"q": "ferry " * 1600}).status_code == 303
