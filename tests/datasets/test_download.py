"""The downloader, against a loopback server only."""

import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from click.testing import CliRunner

from datasets.download import main

BODY = bytes(range(256)) * 1000
WHOLE = b"HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%s" % (len(BODY), BODY)
CHUNKED = b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n" % (len(BODY), BODY)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        self.server.on_request()
        self.wfile.write(self.server.replies.get(self.path, WHOLE))


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture
def server():
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.replies, server.asked, server.on_request = {}, [], lambda: None
        server.url = f"http://127.0.0.1:{server.server_port}/xml"
        thread = threading.Thread(target=server.serve_forever, args=(0.005,))
        thread.start()
        yield server
        server.shutdown()
        thread.join()


def download(url, folder, name="dblp"):
    return CliRunner().invoke(main, [name, "-o", str(folder), "--url", url])


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def assert_fails(result, message):
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert message in result.stderr


@pytest.mark.parametrize(("name", "data"), [("dblp", "dblp.xml.gz"), ("mondial", "mondial.xml")])
def test_the_data_and_its_dtd_are_saved(name, data, server, tmp_path):
    server.replies[f"/xml/{data}"] = CHUNKED + b"0\r\n\r\n"
    result = download(server.url + "/", tmp_path / "new" / "folder", name)
    assert (result.exit_code, result.stderr) == (0, "")
    assert server.asked == [f"/xml/{name}.dtd", f"/xml/{data}"]
    assert contents(tmp_path / "new" / "folder") == {f"{name}.dtd": BODY, data: BODY}


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (WHOLE[:-1], "ended early"),
        (CHUNKED, "ended early"),
        (b"HTTP/1.1 200 OK\r\n\r\n", "ended early"),
        (b"HTTP/1.1 404 Not Found\r\n\r\n", "404 Not Found"),
        (b"nonsense\r\n", "nonsense"),
        (b"", "without response"),
    ],
    ids=["short", "last chunk missing", "empty", "404", "not HTTP", "silent"],
)
def test_a_failure_leaves_no_file_and_a_second_run_finishes(reply, message, server, tmp_path):
    server.replies["/xml/dblp.xml.gz"] = reply
    assert_fails(download(server.url, tmp_path), message)
    assert contents(tmp_path) == {"dblp.dtd": BODY}
    server.replies.clear()
    assert download(server.url, tmp_path).exit_code == 0
    assert contents(tmp_path) == {"dblp.dtd": BODY, "dblp.xml.gz": BODY}


def test_an_existing_file_is_kept(server, tmp_path):
    (tmp_path / "dblp.xml.gz").write_bytes(b"mine")
    assert "already exists" in download(server.url, tmp_path).stdout
    assert server.asked == ["/xml/dblp.dtd"]
    assert contents(tmp_path)["dblp.xml.gz"] == b"mine"


def test_a_file_that_appears_during_the_download_is_kept(server, tmp_path):
    server.on_request = lambda: (tmp_path / "dblp.dtd").write_bytes(b"mine")
    assert_fails(download(server.url, tmp_path), "File exists")
    assert contents(tmp_path) == {"dblp.dtd": b"mine"}


def test_a_server_that_does_not_answer(tmp_path, monkeypatch):
    monkeypatch.setattr("datasets.download._TIMEOUT_SECONDS", 0.05)
    with socket.create_server(("127.0.0.1", 0)) as mute:
        assert_fails(download(f"http://127.0.0.1:{mute.getsockname()[1]}", tmp_path), "timed out")


@pytest.mark.parametrize("url", ["", "mirror/xml"])
def test_an_address_that_is_not_http(url, tmp_path):
    assert_fails(download(url, tmp_path), "must begin with http")


def test_a_folder_that_is_a_file(server, tmp_path):
    (tmp_path / "file").touch()
    assert_fails(download(server.url, tmp_path / "file"), "cannot make the folder")
