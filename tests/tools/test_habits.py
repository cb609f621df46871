"""What users of Tesseract, OCRmyPDF and Python expect."""

import json
import os
import subprocess
import sys
from importlib import metadata, resources

import numpy as np
import pytest
from helpers import cer, cli, contents, page, pgm, save_pages, text, tool, truth
from PIL import Image

import lipiscan
from lipiscan.engine import InputError, PageEnd, UsageError


@pytest.mark.parametrize(
    ("lang", "script"), [("kan", "kn"), ("eng+tel", "te"), ("nep", "ne"), ("kan+nep", "ne")]
)
def test_tesseracts_language_codes(lang, script):
    assert cli("read", "-", "-l", lang, stdin=pgm(page(script))).out == text(script)


@pytest.mark.parametrize(
    ("flag", "name", "start"),
    [
        ("-o", "a.hocr", "<?xml"),
        ("-o", "a.jsonl", "{"),
        ("-o", "a.PDF", "%PDF"),
        ("--to", "a.pdf", "%PDF"),
        ("--to", "a.hocr", "ಪ"),
        ("-o", "a.x", "ಪ"),
    ],
)
def test_a_suffix_picks_the_format(flag, name, start, png):
    cli("read", png, flag, png.with_name(name))
    assert contents(png.with_name(name)).startswith(start)


def test_several_formats_come_from_one_reading(png):
    assert cli("read", png, "--format", "text,hocr").returncode == 2
    cli("read", png, "--format", "text,hocr", "-o", png.with_name("out"))
    assert (contents(png.with_name("out.txt")), contents(png.with_name("out.hocr")).count('"ocr_line"')) == (
        text(),
        9,
    )


@pytest.mark.parametrize("threads", [1, 2])
def test_chosen_pages_keep_their_numbers(threads, tmp_path):
    book = save_pages(tmp_path / "a.tif", *(page()[: 100 + n] for n in range(1, 9)))
    records = map(
        json.loads,
        cli("read", book, "--pages", "2-3,7", "--format", "jsonl", "--threads", threads).out.splitlines(),
    )
    assert [(r["page"], r["height"]) for r in records if r["type"] == "page"] == [
        (2, 102),
        (3, 103),
        (7, 107),
    ]
    assert [cli("read", book, "--pages", pages).returncode for pages in ("3-2", "0", "x", "9")] == [
        2,
        2,
        2,
        3,
    ]


def test_a_tree_is_mirrored_and_a_batch_resumed(tmp_path):
    for name in ("in/a.pgm", "in/deep/er/a.pgm", "in/deep/b.pgm"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(pgm(page()))
    (tmp_path / "in/deep/loop").symlink_to(tmp_path / "in")
    command, out = (
        ("read", "in", "--recursive", "--out-dir", "in/out", "--skip-existing"),
        tmp_path / "in/out",
    )
    assert cli(*command, cwd=tmp_path).err == "lipiscan: 3 pages read, 0 with warnings, 0 failures\n"
    (out / "a.txt").write_text("corrected")
    (out / "deep/er/a.txt").unlink()
    assert "1 page read, 0 with warnings, 0 failures, 2 files skipped" in cli(*command, cwd=tmp_path).err
    made = {str(path.relative_to(out)): contents(path) for path in out.rglob("*.*")}
    assert made == {"a.txt": "corrected", "deep/b.txt": text(), "deep/er/a.txt": text()}


def test_blank_pages_can_be_left_out(tmp_path):
    book = save_pages(tmp_path / "a.tif", page(), 255 - (255 - page()[:, ::-1]) // 12, page())
    assert cli("read", book, "--skip-blank").out == text() + "\f" + text()


def test_the_package_runs_has_a_version_and_is_typed():
    said = subprocess.run(
        [sys.executable, "-m", "lipiscan", "--version"], capture_output=True, text=True
    ).stdout
    assert said.split() == ["lipiscan", lipiscan.__version__] == ["lipiscan", metadata.version("lipiscan")]
    assert (resources.files("lipiscan") / "py.typed").is_file()
    code = "import lipiscan, sys; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_read_text_takes_paths_bytes_images_and_arrays(png):
    colour = np.dstack([page()] * 3)
    for source in (
        png,
        str(png),
        png.read_bytes(),
        pgm(page()),
        Image.open(png),
        page(),
        colour,
        colour / 255,
    ):
        assert lipiscan.read_text(source) == text()
    assert isinstance(list(lipiscan.read(png, "kan"))[-1], PageEnd)
    for wrong, error in ((7, TypeError), (np.zeros(5), InputError), (png.with_name("absent"), InputError)):
        with pytest.raises(error):
            lipiscan.read_text(wrong)
    with pytest.raises(UsageError):
        lipiscan.read(png, "tam")


def test_read_text_keeps_what_it_read_before_a_fault():
    with pytest.raises(InputError, match="cut off") as caught:
        lipiscan.read_text(pgm(page()) + pgm(page())[:999])
    assert caught.value.text.startswith(text())


def ocrmypdf(folder, flags, turns=0):
    """Its run with no Tesseract in reach, and the text of its result."""
    Image.fromarray(np.rot90(page(), turns)).save(folder / "in.pdf", resolution=300, quality=95)
    (folder / "gs").symlink_to(tool("gs"))
    command = [sys.executable, *f"-m ocrmypdf --plugin lipiscan.ocrmypdf {flags} in.pdf out.pdf".split()]
    done = subprocess.run(command, cwd=folder, capture_output=True, env=os.environ | {"PATH": str(folder)})
    found = subprocess.run([tool("pdftotext"), "out.pdf", "-"], cwd=folder, capture_output=True)
    return done, found.stdout.decode().strip()


@pytest.mark.parametrize(
    ("turns", "flags"), [(0, "--output-type pdfa --pdfa-image-compression jpeg"), (1, "")]
)
def test_ocrmypdf_reads_with_our_engine_and_no_tesseract(turns, flags, tmp_path):
    done, found = ocrmypdf(tmp_path, f"-l kan --rotate-pages --sidecar out.txt {flags}", turns)
    assert done.returncode == 0
    assert cer(truth(), found) < 1
    assert cer(truth(), contents(tmp_path / "out.txt")) < 1


@pytest.mark.parametrize("flags", ["--ocr-engine none", "--tesseract-timeout 0", "--ocr-engine tesseract"])
def test_the_plugin_stands_aside_when_asked(flags, tmp_path):
    done, found = ocrmypdf(tmp_path, flags)
    missing = flags.endswith("tesseract")
    assert (found, done.returncode != 0, b"'tesseract'" in done.stderr) == ("", missing, missing)


def test_the_library_refuses_a_wrong_dpi_and_a_cut_image(png):
    with pytest.raises(UsageError, match="dpi"):
        lipiscan.read(png, dpi=-1)
    png.write_bytes(png.read_bytes()[:9999])
    with pytest.raises(InputError, match="cut off"), Image.open(png) as image:
        lipiscan.read_text(image)
