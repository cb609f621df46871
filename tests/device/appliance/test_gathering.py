"""Documents that gather page by page."""

import os
import shutil
import threading

import cv2
import numpy as np
import pypdfium2 as pdfium
import pytest
from appliance import board, stand_in
from helpers import FIXTURES, cer, cli, config, contents, heard, page, running, save_pages, sheet, text, until

from lipiscan.device.documents.binder import Binder
from lipiscan.device.documents.corrections import corrected, parse_edits
from lipiscan.device.documents.pictures import Preview
from lipiscan.device.documents.shelf import StoredDocument
from lipiscan.device.output.formats import FORMATS
from lipiscan.device.output.names import partial_name
from lipiscan.device.stream import Stop
from lipiscan.engine import PageEnd, Word
from lipiscan.engine.events import line_of
from lipiscan.tools.simulator import Simulator

MANUAL = {"documents": "manual", "format": "pdf,text"}


def pdf_texts(data):
    return [each.get_textpage().get_text_range() for each in pdfium.PdfDocument(data)]


def test_pages_gather_across_loads_and_a_kill_and_the_last_can_be_dropped(sane, tmp_path):
    scanner, settings = stand_in(tmp_path, "fujitsu")
    with board(tmp_path, scanner, **settings, **MANUAL) as served:
        for total in (2, 4):
            scanner.load(2)
            name = served.reach(state="ready", pages=total)["document"]
    assert not list((tmp_path / "out").iterdir())
    with board(tmp_path, scanner, **settings, **MANUAL) as served:
        served.reach(state="ready", pages=4, document=name)
        assert served.post("/api/undo") == served.post("/api/finish") == 200
        assert served.reach(pages=0)["document"] is None
        files = served.finished()
    assert files["txt"].decode() == "\f".join([text()] * 3) == contents(tmp_path / "out" / f"{name}.txt")
    assert [cer(text(), each) for each in pdf_texts(files["pdf"])] == [0] * 3


def test_a_kill_in_mid_load_loses_no_stored_sheet_of_a_plain_pdf_service(sane, tmp_path):
    scanner, settings = stand_in(tmp_path, "fujitsu")
    path, environment = (
        config(tmp_path, out_dir=tmp_path / "out", format="pdf", **settings),
        os.environ | scanner.environment,
    )
    scanner.load(500)
    with running("serve", path, env=environment) as process:
        heard(process, "page 3 read")
    scanner.set(paper=scanner.get("fed"))
    with running("serve", path, env=environment):
        (made,) = until(lambda: list((tmp_path / "out").glob("*.pdf")))
    assert len(pdf_texts(made.read_bytes())) >= max(scanner.get("fed") - 1, 3)


def test_a_flatbed_makes_a_pdf_that_finishes_itself(sane, pnm, tmp_path):
    settings = {"source": "sane:pnm:0", "options": {"filename": str(pnm)}}
    with board(tmp_path, **settings, **MANUAL, finish_after=2) as served:
        served.scan()
        picture = pdfium.PdfDocument(served.finished()["pdf"])[0].get_objects([pdfium.raw.FPDF_PAGEOBJ_IMAGE])
        assert np.array_equal(next(picture).get_bitmap().to_numpy().squeeze(), page())


def test_a_jammed_page_is_marked_in_the_state_and_in_each_file(tmp_path):
    with (
        Simulator([page()], "feeder", 0, ["jam"]).play() as playback,
        board(tmp_path, source=playback.source, documents="manual", format="pdf,text,markdown") as served,
    ):
        assert "page 1 is incomplete" in served.reach(state="fault", pages=1)["message"]
        assert [each["complete"] for each in served.get("/api/open")["pages"]] == [False]
        served.post("/api/finish")
        files = served.finished()
    assert all(
        "page is incomplete" in each
        for each in (*pdf_texts(files["pdf"]), files["txt"].decode(), files["md"].decode())
    )


def test_undo_takes_a_page_out_of_an_uploaded_pdf(tmp_path):
    data = save_pages(tmp_path / "x.pdf", page(), page("te"), resolution=300).read_bytes()
    (tmp_path / "in").mkdir()
    with board(tmp_path, source=f"watch:{tmp_path / 'in'}", **MANUAL) as served:
        assert served.post("/api/upload?name=x.pdf", data) == 202
        served.reach(state="ready", pages=2)
        served.post("/api/undo"), served.post("/api/finish")
        (read,) = pdf_texts(served.finished()["pdf"])
    assert cer(text(), read) < 2


def test_a_watched_page_that_was_stored_but_not_recorded_is_not_doubled(tmp_path):
    (card := tmp_path / "card").mkdir()
    save_pages(card / "a.tif", page(), page("te"))
    for ledger in ("first", "lost"):
        options = {"settle": 0.05, "ledger": str(tmp_path / ledger)}
        with board(tmp_path, source=f"watch:{card}", options=options, **MANUAL) as served:
            heard(served.process, " read"), heard(served.process, " read")
            assert served.reach(state="ready")["pages"] == 2


@pytest.mark.parametrize("more", [{}, {"web": None}], ids=["gathered", "direct"])
def test_a_watched_folders_subfolders_are_mirrored(more, tmp_path, png):
    (tmp_path / "card/vol 2").mkdir(parents=True)
    shutil.copy(png, tmp_path / "card/vol 2/p.png")
    settings = {"source": f"watch:{tmp_path / 'card'}", "format": "text,hocr", "keep_folders": True}
    with (
        running("serve", config(tmp_path, out_dir=tmp_path / "out", **settings))
        if more
        else board(tmp_path, **settings)
    ):
        until((tmp_path / "out/vol 2/p.hocr").exists)
        assert contents(tmp_path / "out/vol 2/p.txt") == text()


def test_a_document_whose_files_cannot_be_written_is_kept_until_they_can(tmp_path, png):
    (tmp_path / "in").mkdir()
    settings = {"source": f"watch:{tmp_path / 'in'}", **MANUAL}
    with board(tmp_path, **settings) as served:
        served.post("/api/upload", png.read_bytes())
        served.reach(state="ready", pages=1)
        (tmp_path / "out").rmdir(), (tmp_path / "out").touch()
        served.post("/api/finish")
        assert "the pages are safe" in served.reach(state="fault")["message"]
    (tmp_path / "out").unlink()
    with board(tmp_path, **settings) as served:
        assert served.finished()["txt"].decode() == text()


def test_a_document_that_is_half_bound_is_listed_with_all_its_files(tmp_path, png):
    (tmp_path / "in").mkdir()
    with board(tmp_path, source=f"watch:{tmp_path / 'in'}", **MANUAL) as served:
        served.post("/api/upload", png.read_bytes())
        served.reach(state="ready", pages=1), served.post("/api/finish"), served.finished()
        (made,) = (tmp_path / "out").glob("*.txt")
        made.unlink(), partial_name(made).mkdir()
        served.post("/api/documents/1/name", {"name": made.stem})
        (listed,) = served.get("/api/documents")
    assert [url.rpartition(".")[2] for url in listed["files"]] == ["pdf", "txt"]


def test_a_version_1_document_keeps_opening(tmp_path):
    document = StoredDocument(shutil.copytree(FIXTURES / "shelf-v1/1", tmp_path / "1"), threading.RLock())
    txt, pdf = Binder(tmp_path / "out", [FORMATS["text"], FORMATS["pdf"]], Stop(), list).bind(document)
    assert contents(txt) == "ಸರಿ 12\n" == pdf_texts(pdf.read_bytes())[0] + "\n"


@pytest.mark.parametrize("rows", [1, 7, 500])
def test_a_preview_is_the_same_however_the_rows_come(rows):
    image, preview = sheet(2481, 2603, (page(), 100, 1900)), Preview(sweep=False)
    for top in range(0, len(image), rows):
        preview.add(image[top : top + rows])
    shown = cv2.imdecode(np.frombuffer(preview.data(0), np.uint8), cv2.IMREAD_GRAYSCALE)
    wanted = cv2.resize(image[:2602, :2480], (1240, 1301), interpolation=cv2.INTER_AREA)
    assert np.abs(shown.astype(int) - wanted).max() < 60


@pytest.mark.parametrize("rotation", [0, 180])
def test_corrected_words_take_the_places_of_those_that_they_replace(rotation):
    def at(left, right):
        return (left, 10, right, 30) if not rotation else (400 - right, 70, 400 - left, 90)

    read = [
        line_of([Word(word, at(100 * n, 100 * n + 90), 0.5) for n, word in enumerate(["a", "b", "cc", "d"])])
    ]
    edits = [
        {"id": "n", "text": "c c\nd", "of": [0], "box": [200, 10, 390, 30]},
        {"id": "r0", "text": "a X", "of": [0], "box": [0, 10, 190, 30]},
        {"id": "x", "text": "gone", "of": [], "box": None, "removed": True},
    ]
    second, first = corrected(read, parse_edits(edits, 1), PageEnd(1, True, 400, 100, rotation))
    assert [(word.text, word.box) for word in first.words] == [("a", at(0, 90)), ("X", at(100, 190))]
    assert [word.box for word in second.words] == [at(200, 250), at(250, 300), at(300, 390)]


@pytest.mark.parametrize("way", ["file", "rows"])
def test_a_small_pdf_reads_and_looks_as_its_scan_does(way, tmp_path):
    rng = np.random.default_rng(0)
    clean = sheet(2480, 3508, *((page(), 300, y) for y in range(200, 2400, 560)))
    clean[2700:3200, 400:1400] = np.linspace(30, 230, 1000)  # a picture
    scan = (clean * 0.93 + rng.normal(0, 3, clean.shape)).clip(0, 255).astype(np.uint8)
    cv2.imwrite(str(path := tmp_path / f"scan.{'png' if way == 'file' else 'pgm'}"), scan)
    cli("read", path, "--small-pdf", "-o", out := tmp_path / "small.pdf", check=True)
    (shown,) = pdfium.PdfDocument(out.read_bytes())
    grey = shown.render(300 / 72, grayscale=True).to_numpy().squeeze()[:3508, :2480]
    assert out.stat().st_size < 70_000
    assert np.abs(cv2.blur(grey, (9, 9)).astype(int) - cv2.blur(clean, (9, 9))).max() < 60
    assert cer(text() * 4, shown.get_textpage().get_text_range()) < 1
