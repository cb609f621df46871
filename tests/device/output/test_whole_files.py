"""A file takes its name, and counts as done, only when its input was read to the end. One run owns it at a time."""

import errno
import io
import json
import os
import signal
import time
from pathlib import Path

import numpy as np
import pytest
from helpers import band, cli, config, contents, page, pgm, running, save_pages, text, until
from PIL import Image

from lipiscan.device.output.ownership import own_afresh
from lipiscan.device.output.sinks import FileSink
from lipiscan.tools.cli import main

PAGES = [np.pad(band(n), 20, constant_values=255) for n in range(3)]
LINES = text().splitlines(True)


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def resume(folder, *more):
    return cli("read", folder / "in", "--out-dir", folder / "out", "--skip-existing", *more)


@pytest.fixture
def scans(tmp_path):
    (folder := tmp_path / "in").mkdir()
    return folder


@pytest.mark.parametrize("older", [None, "good"])
def test_a_killed_workers_book_is_not_done_and_replaces_nothing(older, scans, tmp_path):
    book, out = save_pages(scans / "book.tif", *[page()] * 60), tmp_path / "out"
    out.mkdir()
    if older:
        (out / "book.txt").write_text(older)
    with running("read", book, "--out-dir", out, "--threads", 2) as process:
        until(lambda: contents(out / "book.txt.partial"))
        worker = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()[0]
        os.kill(int(worker), signal.SIGKILL)
        assert process.wait() == 3
    assert contents(out / "book.txt") == (older or "")
    assert contents(out / "book.txt.partial").startswith(LINES[0])


@pytest.mark.parametrize("attributes", [True, False])
def test_a_half_copied_file_is_read_again_once_it_is_whole(attributes, scans, tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOTSUP, "no attributes here")

    if not attributes:
        monkeypatch.setattr(os, "setxattr", unsupported)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    whole, out = save_pages(scans / "book.tif", *PAGES).read_bytes(), tmp_path / "out/book.txt"
    command = ["read", str(scans), "--out-dir", str(out.parent), "--skip-existing", "--threads", "1"]
    for size, code, pages in ((len(whole) // 2, 3, 1), (len(whole) - 999, 3, 2), (len(whole), 0, 3)):
        (scans / "book.tif").write_bytes(whole[:size])
        assert (main(command), contents(out).replace("\f", "")) == (code, "".join(LINES[:pages]))
    out.write_text("corrected")
    assert (main(command), contents(out)) == (0, "corrected")


@pytest.mark.parametrize("flags", [["-o", "book.txt"], ["--out-dir", "."]], ids=" ".join)
def test_a_damaged_input_does_not_replace_a_good_file(flags, tmp_path):
    whole = save_pages(tmp_path / "book.tif", *PAGES).read_bytes()
    cli("read", "book.tif", *flags, cwd=tmp_path)
    good = contents(tmp_path / "book.txt")
    (tmp_path / "book.tif").write_bytes(whole[: len(whole) // 2])
    done = cli("read", "book.tif", *flags, cwd=tmp_path)
    assert (done.returncode, contents(tmp_path / "book.txt"), "book.txt.partial" in done.err) == (
        3,
        good,
        True,
    )
    assert contents(tmp_path / "book.txt.partial").startswith(LINES[0])


def test_a_stop_leaves_no_half_searchable_pdf_under_its_name(tmp_path):
    book = save_pages(tmp_path / "book.pdf", *[page()] * 60)
    with running("read", book, "--format", "text,pdf", "-o", tmp_path / "new", "--threads", 1) as process:
        until(lambda: "\f" in contents(tmp_path / "new.txt"))
        process.terminate()
        assert process.wait() == 143
    assert names(tmp_path) == ["book.pdf", "new.pdf.partial", "new.txt"]


@pytest.mark.parametrize("flag", ["-o", "--record"])
def test_a_stop_on_a_pipe_replaces_nothing(flag, tmp_path):
    (out := tmp_path / "out").write_text("good")
    with running("read", "-", flag, out) as process:
        process.stdin.write(pgm(page()))
        process.stdin.flush()
        until(lambda: len(contents(tmp_path / "out.partial")) > 99)
        process.terminate()
        process.wait()
    assert contents(out) == "good"


def test_a_live_file_that_was_cut_short_is_not_done(tmp_path):
    command = "read", "-", "--out-dir", tmp_path, "--skip-existing"
    with running(*command) as process:
        process.stdin.write(pgm(PAGES[0]))
        process.stdin.flush()
        until(lambda: contents(tmp_path / "stdin.txt"))
    cli(*command, stdin=pgm(page()))
    assert contents(tmp_path / "stdin.txt") == text()


@pytest.mark.parametrize("finishes", [True, False])
def test_a_file_in_a_read_only_folder_changes_only_when_its_text_is_whole(finishes, tmp_path, monkeypatch):
    def refuse(path):
        raise PermissionError(errno.EACCES, "Permission denied")

    (out := tmp_path / "out.txt").write_text("good, and longer")
    monkeypatch.setattr(f"{FileSink.__module__}.{own_afresh.__name__}", refuse)  # root may write anywhere
    sink = FileSink(out, live=True)
    sink.write(b"new")
    assert (contents(out), contents(sink.partial)) == ("good, and longer", "new")
    sink.close() if finishes else sink.set_aside(keep=False)
    assert (contents(out), sink.partial.exists()) == ("new" if finishes else "good, and longer", False)


@pytest.mark.parametrize("recorded", [True, False])
def test_a_new_input_with_an_old_ones_stem_is_read(recorded, scans, tmp_path):
    Image.fromarray(PAGES[0]).save(scans / "scan.png")
    if recorded:
        resume(tmp_path)
    else:
        (tmp_path / "out").mkdir()
        (tmp_path / "out/scan.txt").write_text(LINES[0])
    time.sleep(0.02)
    Image.fromarray(PAGES[1]).save(scans / "scan.bmp")
    assert ["1 file skipped" in resume(tmp_path).err, "2 files skipped" in resume(tmp_path).err] == [True] * 2
    assert [contents(tmp_path / "out" / name) for name in ("scan.txt", "scan-2.txt")] == LINES[:2]


def test_another_picture_under_an_old_name_is_read_and_the_old_text_kept(scans, tmp_path):
    for picture in PAGES[:2]:
        (scans / "IMG001.pgm").write_bytes(pgm(picture))
        resume(tmp_path)
    assert [contents(tmp_path / "out" / name) for name in ("IMG001.txt", "IMG001-2.txt")] == LINES[:2]


@pytest.mark.parametrize("flags", [[], ["--skip-existing"]])
def test_a_folder_does_not_have_its_own_pdfs_read(flags, scans):
    (scans / "a.pgm").write_bytes(pgm(PAGES[0]))
    for _ in range(2):
        assert cli("read", scans, "--out-dir", scans, "--format", "pdf", *flags).returncode == 0
    assert [path.name for path in scans.glob("*.pdf*")] == ["a.pdf"]


@pytest.mark.parametrize(("name", "older"), [("a.txt", ""), ("a.txt", "old"), ("a.hocr", "")])
def test_a_second_run_cannot_write_the_same_file(name, older, png, tmp_path):
    out = tmp_path / name
    if older:
        out.write_text(older)
    with running("read", "-", "-o", out) as first:
        first.stdin.write(pgm(PAGES[0]))
        first.stdin.flush()
        until(lambda: text().split()[0] in contents(out) + contents(tmp_path / f"{name}.partial"))
        for kind in ("text", "hocr"):
            second = cli("read", png, "-o", out, "--format", kind)
            assert (second.returncode, "another lipiscan" in second.err) == (5, True)
        first.communicate()
    assert first.returncode == 0
    assert [LINES[n].split()[0] in contents(out) for n in (0, 1)] == [True, False]


@pytest.mark.parametrize("kind", ["jsonl", "pdf"])
def test_the_longest_names_stop_neither_the_service_nor_a_batch(kind, scans, tmp_path):
    for last in "ab":
        (scans / f"{'ಕ' * 83}x{last}.pgm").write_bytes(pgm(PAGES[0]))
    settings = {"source": f"watch:{scans}", "options": {"settle": 0.02}, "format": kind}
    with running("serve", config(tmp_path, out_dir=tmp_path / "served", **settings)):
        until(lambda: len(list(tmp_path.glob(f"served/*.{kind}"))) == 2, 20)
    assert resume(tmp_path, "--format", kind, "--debug-dir", tmp_path / "debug").returncode == 0
    assert "2 files skipped" in resume(tmp_path, "--format", kind).err


def encoded(picture, kind, **settings):
    Image.fromarray(picture).save(data := io.BytesIO(), kind, **settings)
    return data.getvalue()


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "BMP", "WEBP", "GIF", "TIFF", "JPEG2000", "PDF"])
def test_files_that_follow_each_other_on_a_pipe_are_all_read(kind):
    data = b"".join(encoded(picture, kind, quality=95) for picture in PAGES)
    assert cli("read", "-", stdin=data).out == "\f".join(LINES[:3])


def test_a_cameras_preview_is_no_page():
    photo = encoded(PAGES[0], "MPO", save_all=True, append_images=[Image.fromarray(PAGES[1])], quality=95)
    assert cli("read", "-", stdin=photo + encoded(PAGES[2], "PNG")).out == LINES[0] + "\f" + LINES[2]


@pytest.mark.parametrize("encode", [pgm, lambda picture: encoded(picture, "PNG")])
def test_the_pages_of_a_stream_keep_their_numbers(encode):
    done = cli("read", "-", "--pages", 3, "--format", "jsonl", stdin=b"".join(map(encode, PAGES)))
    assert [json.loads(line)["page"] for line in done.out.splitlines()] == [3, 3]


def test_plain_text_is_not_passed_off_as_a_spreadsheet(png):
    done = cli("read", png, "-o", out := png.with_name("t.xlsx"))
    assert (done.returncode, out.exists(), ".txt" in done.err) == (2, False, True)


def test_a_files_name_cannot_act_on_the_terminal(tmp_path):
    (bad := tmp_path / "a\x1b[2J\n\x9b.png").write_text("no picture")
    bad.with_suffix(".gt.txt").write_text("words")
    for done in (cli("read", bad), cli("eval", tmp_path), cli("models", "a", bad)):
        assert "a\\x1b[2J\\n\\x9b.png" in done.err
        assert not {"\x1b", "\x9b"} & set(done.out + done.err)
