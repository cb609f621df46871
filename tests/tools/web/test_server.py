import json
import shutil
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import takewhile
from pathlib import Path

import pypdfium2 as pdfium
import pytest
from appliance import basic, board, free_port
from helpers import cli, config, contents, heard, running, text, until

from lipiscan.tools.web.feed import MOST_STREAMS


@pytest.fixture
def watch(tmp_path):
    (tmp_path / "in").mkdir()
    return {"source": f"watch:{tmp_path / 'in'}", "options": {"settle": 0.05}}


def events(response):
    return (json.loads(line[5:]) for line in response if line.startswith(b"data:"))


def test_other_sites_and_other_names_are_refused(watch, tmp_path):
    with board(tmp_path, **watch) as served:
        own = f"http://127.0.0.1:{served.port}"
        origins = "http://example.org", "null", "http://127.0.0.1:1", own
        assert [served.post("/api/undo", Origin=origin) for origin in origins] == [403, 403, 403, 200]
        hosts = "example.org", "127.0.0.1.example.org", "example.org@127.0.0.1", "localhost:1", "[::1]:1"
        assert [served.open("GET", "/", Host=host).status for host in hosts] == [403, 403, 403, 200, 200]
        assert served.open("GET", "/api/undo").status == 405
        paths = "/../serve.toml", "/documents/1/../../serve.toml", "/documents/1/%2e%2e%2fserve.toml"
        assert {served.open("GET", path).status for path in paths} == {404}


def test_a_password_is_needed_off_loopback_and_is_never_shown(watch, tmp_path):
    done = cli("serve", config(tmp_path, web="0.0.0.0:8080", **watch), "--check")
    assert (done.returncode, "web_password" in done.err) == (2, True)
    done = cli("serve", config(tmp_path, web="0.0.0.0:8080", web_password="sesame", **watch), "--check")
    assert (done.returncode, "sesame" in done.out) == (0, False)


def test_wrong_passwords_are_slowed_and_their_uploads_are_not_stored(watch, tmp_path):
    with board(tmp_path, web_password="ಗುಟ್ಟು", **watch) as served, ThreadPoolExecutor(3) as pool:
        unknown = served.open("GET", "/api/status", Authorization=None)
        assert (unknown.status, unknown.headers["WWW-Authenticate"][:5]) == (401, "Basic")
        began, wrong = time.monotonic(), [basic("a"), basic("ಗುಟ್ಟು", "root"), "Basic é"]
        assert set(pool.map(lambda given: served.post("/api/undo", Authorization=given), wrong)) == {401}
        assert time.monotonic() - began >= 3

        def written():
            return int(Path(f"/proc/{served.process.pid}/io").read_text().split()[3])

        before = written()
        assert served.post("/api/upload", bytes(5_000_000), Authorization=None) == 401
        assert written() - before < 1_000_000
        assert served.open("GET", "/", Host="lipiscan.local").status == 200


def test_an_upload_is_read_live_and_a_bad_or_large_one_is_refused(watch, tmp_path, png):
    with board(tmp_path, **watch) as served:
        stream = events(served.open("GET", "/api/events"))
        assert next(stream)["type"] == "status"
        served.post("/api/upload?name=../../%3Cb%3E%0A.png", png.read_bytes())
        lines = [each["text"] for each in takewhile(lambda e: e["type"] != "page", stream) if "text" in each]
        assert lines == text().splitlines()
        assert served.finished()["txt"].decode() == text() == contents(tmp_path / "out/<b>.txt")
        served.post("/api/upload?name=x.png", b"no picture")
        assert served.reach(state="fault")["message"].startswith("x.png: not a whole")
        assert served.post("/api/upload", **{"Content-Length": "50000001"}) == 413


def test_corrections_and_a_new_name_reach_the_files_and_outlast_a_kill(watch, tmp_path, png):
    shutil.copy(png, tmp_path / "in")
    with board(tmp_path, format="pdf,text", **watch) as served:
        served.finished()
        (own,) = served.get("/api/documents/1")["sheets"]
        lines = [
            {"id": f"r{n}", "of": [n], "box": line["box"], "text": line["text"]}
            for n, line in enumerate(own["read"])
        ]
        lines[0]["text"] += " ಹೊಸದು"
        change = {"key": own["key"], "revision": 0, "lines": lines[::-1]}
        assert [served.post("/api/documents/1/1", change) for _ in range(2)] == [200, 409]
        wrong = {"key": "other"}, {"lines": [{"id": "x", "of": [99], "box": None, "text": "x"}]}, {"lines": 5}
        assert [served.post("/api/documents/1/1", change | each) for each in wrong] == [410, 400, 400]
    wanted = [line["text"] for line in lines[::-1]]
    (tmp_path / "out/ಪುಸ್ತಕ.txt").write_text("another's")
    with board(tmp_path, format="pdf,text", **watch) as served:
        assert [served.post("/api/documents/1/name", {"name": name}) for name in ("../x", "", "ಪುಸ್ತಕ")] == [
            400,
            400,
            200,
        ]
        files = served.finished()
        assert served.get("/api/documents")[0]["name"] == "ಪುಸ್ತಕ-2"
    assert files["txt"].decode().splitlines() == wanted
    assert "ಹೊಸದು" in pdfium.PdfDocument(files["pdf"])[0].get_textpage().get_text_range()
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [
        "ಪುಸ್ತಕ-2.pdf",
        "ಪುಸ್ತಕ-2.txt",
        "ಪುಸ್ತಕ.txt",
    ]


def test_streams_that_nobody_reads_hold_up_neither_the_page_nor_a_scan(watch, tmp_path, png):
    with board(tmp_path, **watch) as served:
        stalled = [served.open("GET", "/api/events") for _ in range(3 * MOST_STREAMS)]
        shutil.copy(png, tmp_path / "in")
        assert served.finished()["txt"].decode() == text()
        again = events(served.open("GET", "/api/events", **{"Last-Event-ID": "0"}))
        assert next(each for each in again if "text" in each)["text"] == text().splitlines()[0]
        assert stalled[0].read().startswith(b"data:")


def test_a_port_in_use_stops_no_scan_and_is_taken_when_it_is_free(watch, tmp_path, png):
    shutil.copy(png, tmp_path / "in")
    with socket.create_server(("127.0.0.1", port := free_port())) as taken:
        path = config(tmp_path, web=f"127.0.0.1:{port}", out_dir=tmp_path / "out", **watch)
        assert "FAILED  web" in cli("serve", path, "--probe").out
        with running("serve", path) as process:
            until((tmp_path / "out/page.txt").exists)
            taken.close()
            assert "in use" in heard(process, "the page is at")
