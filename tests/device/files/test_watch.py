import os
import shutil
import threading
import time
from contextlib import closing

import numpy as np
import pytest
from helpers import band, config, contents, heard, model, page, pgm, running, save_pages, sheet, text, until

from lipiscan.device.output.destination import Output
from lipiscan.device.output.formats import FORMATS
from lipiscan.device.output.sinks import FileSink
from lipiscan.device.session import Session
from lipiscan.device.stream import Stop
from lipiscan.device.watch.source import watch_items

PAGES = [np.pad(band(n), 20, constant_values=255) for n in range(6)]


@pytest.fixture
def card(tmp_path):
    (folder := tmp_path / "card").mkdir()
    return folder


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.txt"


def watching(card, *arguments):
    return running("read", f"watch:{card}", "--option", "settle=0.05", "--lang", "kn", *arguments)


def lines_of(out):
    return contents(out).replace("\f", "").splitlines()


def watch_until(card, out, last, on_page=lambda number, stop: None):
    """One run in this process, up to the page whose line is number `last`."""
    stop = Stop()
    with closing(Output(FORMATS["text"], FileSink(out, live=True, append=True))) as output:
        session = Session(model("kn"), output, stop)
        session.on_page = lambda end: (
            on_page(end.page, stop),
            text().splitlines()[last] in lines_of(out) and stop.set(),
        )
        session.run(watch_items(card, stop, settle=0.01), persist=True)


def test_a_restart_adds_to_the_text(card, out):
    for number in (0, 1):
        (card / f"{number}.pgm").write_bytes(pgm(PAGES[number]))
        with watching(card, "--to", out) as process:
            until(lambda number=number: text().splitlines()[number] in lines_of(out))
            process.terminate()
            process.wait()
    assert lines_of(out) == text().splitlines()[:2]


def test_a_restart_does_not_replace_a_document_that_cannot_be_added_to(card, tmp_path):
    for number, name in enumerate(("all.hocr", "all-2.hocr")):
        (card / f"{number}.pgm").write_bytes(pgm(PAGES[number]))
        with watching(card, "-o", tmp_path / "all.hocr") as process:
            until(
                lambda name=name: "ocr_page" in contents(tmp_path / f"{name}.partial").partition("<body>")[2]
            )
            process.terminate()
            process.wait()
    assert [contents(path).count('ocr_line"') for path in sorted(tmp_path.glob("all*"))] == [1, 1]


@pytest.mark.parametrize("name", ["book.tif", "book.pdf", "book.pgm"])
def test_a_stop_in_a_long_file_leaves_the_rest_for_the_next_start(card, out, name):
    (card / name).write_bytes(b"".join(map(pgm, PAGES))) if "pgm" in name else save_pages(card / name, *PAGES)
    watch_until(card, out, last=1)
    assert len(lines_of(out)) == 2
    watch_until(card, out, last=5)
    assert lines_of(out) == text().splitlines()[:6]


def test_a_card_pulled_in_the_middle_of_a_file_is_taken_up_again(card, out, tmp_path, caplog):
    book = save_pages(card / "book.tif", *PAGES)
    whole = book.read_bytes()

    def pull(number, stop):
        if number == 2:
            book.write_bytes(b"")  # what was open can no longer be read, as on a real card
            book.unlink()
            threading.Timer(0.5, stop.set).start()

    watch_until(card, out, 5, pull)
    assert (len(lines_of(out)), "went away" in caplog.text) == (2, True)
    book.write_bytes(whole)
    watch_until(card, out, 5)
    assert lines_of(out) == text().splitlines()[:6]


def test_a_renamed_file_is_not_read_again_but_a_copy_is(card, out):
    (card / "a.pgm").write_bytes(pgm(PAGES[0]))
    watch_until(card, out, 0)
    (card / "a.pgm").rename(card / "b.pgm")
    shutil.copy(card / "b.pgm", card / "c.pgm")
    (card / "d.pgm").write_bytes(pgm(PAGES[1]))
    watch_until(card, out, 1)
    assert lines_of(out) == [text().splitlines()[n] for n in (0, 0, 1)]


def test_two_cards_with_the_same_names_are_each_read_once(card, out):
    for number, last in ((0, 0), (1, 1), (0, 2)):
        (card / "a.pgm").write_bytes(pgm(PAGES[number]))
        if last == 2:
            (card / "b.pgm").write_bytes(pgm(PAGES[2]))
        watch_until(card, out, last)
    assert lines_of(out) == text().splitlines()[:3]


@pytest.mark.parametrize("kind", ["text", "pdf"])
def test_each_bad_file_is_logged_once_and_the_service_goes_on(card, tmp_path, kind):
    (card / "cut.pgm").write_bytes(pgm(page())[:400_000])
    (card / "words.png").write_text("no picture")
    (card / "loop.png").symlink_to("loop.png")
    folder = tmp_path / "out"
    with running(
        "serve",
        config(tmp_path, source=f"watch:{card}", out_dir=folder, format=kind, options={"settle": 0.02}),
    ) as service:
        said = heard(service, "words.png")
        (card / "good.pgm").write_bytes(pgm(PAGES[0]))
        until(lambda: list(folder.glob("good.???")))
        service.terminate()
        said += service.communicate()[1].decode()
    assert [said.count(f"{name}: ") for name in ("cut.pgm", "words.png", "loop.png")] == [1, 1, 1]
    assert service.returncode == 0


@pytest.mark.parametrize("inside", [".", "done"])
def test_output_inside_the_watched_folder_is_not_read(card, inside):
    for number in (0, 1):
        (card / f"{number}.pgm").write_bytes(pgm(PAGES[number]))
        with watching(card, "--format", "pdf", "--out-dir", card / inside, "--debug-dir", card / "debug"):
            until((card / inside / f"{number}.pdf").exists)
            time.sleep(0.7)
    assert sorted(path.name for path in card.rglob("*.pdf*")) == ["0.pdf", "1.pdf"]


@pytest.mark.parametrize("restarts", [True, False])
def test_a_wand_with_no_clock_has_each_of_its_cards_read(restarts, card, out):
    def insert(number):
        (card / ".new").write_bytes(pgm(sheet(1280, 120, (PAGES[number], 0, 0))))
        os.utime(card / ".new", (315532800, 315532800))
        (card / ".new").replace(card / "IMG001.PGM")

    insert(0)
    if restarts:
        watch_until(card, out, 0)
        insert(1)
    with watching(card, "--to", out):
        if not restarts:
            until(lambda: lines_of(out))
            insert(1)
        until(lambda: len(lines_of(out)) == 2, 20)
    assert lines_of(out) == text().splitlines()[:2]
