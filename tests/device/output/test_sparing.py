"""No run harms a file for which it has no text, and no output is an input."""

import os
import resource
import shutil
import signal

import pytest
from helpers import cli, config, contents, page, pgm, running, save_pages, text, until

from lipiscan.engine.catalogue import shipped_models


@pytest.fixture
def notes(tmp_path):
    (path := tmp_path / "notes.txt").write_text("mine")
    return path


@pytest.mark.parametrize("flags", [["--to"], ["--format", "pdf", "--to"], ["--record"]], ids=" ".join)
@pytest.mark.parametrize("source", ["typo.png", "cut.pgm", "sane:test:7"])
def test_a_run_that_reads_nothing_leaves_the_file_alone(source, flags, notes):
    (notes.parent / "cut.pgm").write_bytes(b"P5 900 900 255\n")
    assert cli("read", source, *flags, notes, cwd=notes.parent).returncode in (3, 4)
    assert (contents(notes), list(notes.parent.glob("*.partial"))) == ("mine", [])


def test_a_full_disk_leaves_the_older_file(png, notes):
    done = cli(
        "read", png, "--to", notes, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (300, 300))
    )
    assert (done.returncode, contents(notes)) == (5, "mine")
    assert contents(notes.with_name("notes.txt.partial")).startswith(text()[:50])


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_a_run_that_is_cut_short_leaves_the_older_file(number, notes):
    book = save_pages(notes.with_name("book.tif"), *[page()] * 80)
    with running("read", book, "--to", notes, "--threads", 1) as process:
        until(lambda: contents(notes.with_name("notes.txt.partial")))
        process.send_signal(number)
        process.wait()
    assert contents(notes) == "mine"


def test_a_replaced_file_keeps_its_mode_and_its_link(png, notes):
    notes.chmod(0o640)
    (link := notes.with_name("link.txt")).symlink_to(notes)
    cli("read", png, "--to", link)
    assert (contents(notes), link.is_symlink(), notes.stat().st_mode & 0o777) == (text(), True, 0o640)


@pytest.mark.parametrize("alias", ["page.png", "soft", "hard"])
@pytest.mark.parametrize(
    "command",
    [
        "read page.png --to",
        "read . -o",
        "read page.png --record",
        "read page.png --to serial:absent --journal",
        "simulate page.png --record",
        "simulate page.png --link",
        "review page.png --out",
    ],
)
def test_no_output_may_be_an_input(command, alias, png):
    before = png.read_bytes()
    png.with_name("soft").symlink_to(png)
    os.link(png, png.with_name("hard"))
    assert (cli(*command.split(), alias, cwd=png.parent).returncode, png.read_bytes()) == (2, before)


def test_nor_may_it_be_standard_input_a_model_a_config_or_another_output(png, tmp_path):
    own, settings = shutil.copytree(shipped_models()["kn"], tmp_path / "m"), tmp_path / "serve.toml"
    with png.open("rb") as file:
        assert (
            cli("read", "-", "--to", png, stdin=None, preexec_fn=lambda: os.dup2(file.fileno(), 0)).returncode
            == 2
        )
    assert cli("read", png, "--model", own, "--to", own / "card.json").returncode == 2
    assert cli("serve", config(tmp_path, source=f"watch:{tmp_path}", to=settings)).returncode == 2
    assert cli("read", png, "--to", tmp_path / "x", "--record", tmp_path / "x").returncode == 2
    assert cli("receive", "serial:absent", "--to", tmp_path / "x", "--state", tmp_path / "x").returncode == 2


def test_names_in_an_output_or_debug_folder_avoid_the_inputs(png, tmp_path):
    (other := tmp_path / "page-p1.png").write_bytes(pgm(page()))
    (tmp_path / "page.txt").symlink_to(png)
    before = png.read_bytes(), other.read_bytes()
    assert cli("read", png, other, "--out-dir", tmp_path, "--debug-dir", tmp_path).returncode == 0
    assert (png.read_bytes(), other.read_bytes(), contents(tmp_path / "page-2.txt")) == (*before, text())
