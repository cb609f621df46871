import io
import os
import struct
import subprocess
import zlib

import cv2
import numpy as np
import pytest
from helpers import cer, cli, contents, lines, page, pgm, running, tool, truth, until
from PIL import Image

from lipiscan.device.files.folders import list_images
from lipiscan.device.files.pnm import pnm_items
from lipiscan.device.files.source import file_items
from lipiscan.device.stream import PageDone, Stop
from lipiscan.engine import InputError


def load(path):
    return np.vstack([item for item in file_items(path, Stop()) if isinstance(item, np.ndarray)])


def grey():
    return Image.fromarray(page())


def bits():
    return grey().convert("1", dither=Image.Dither.NONE)


def exif(orientation):
    (tags := Image.Exif())[274] = orientation
    return tags


def transparent():
    (image := Image.new("RGBA", grey().size)).putalpha(Image.fromarray(255 - page()))
    return image


FORMS = {
    "a.png": lambda p: grey().save(p),
    "palette.PNG": lambda p: grey().convert("RGB").quantize(16).save(p),
    "deep.png": lambda p: Image.fromarray(page().astype(np.uint16) * 257).save(p),
    "deep.tif": lambda p: Image.fromarray(page().astype(np.uint16) * 16).save(p),
    "clear.png": lambda p: transparent().save(p),
    "turned.png": lambda p: grey().rotate(90, expand=True).save(p, exif=exif(6)),
    "turned.jpg": lambda p: grey().rotate(90, expand=True).save(p, exif=exif(6), quality=90),
    "cmyk.JPEG": lambda p: grey().convert("CMYK").save(p, quality=90),
    "g4.tif": lambda p: bits().save(p, compression="group4"),
    "white-is-zero.tif": lambda p: bits().save(p, compression="group4", tiffinfo={262: 0}),
    "lzw.tiff": lambda p: grey().convert("RGB").save(p, compression="tiff_lzw"),
    "fax.tif": lambda p: grey().resize((1280, len(page()) // 2)).save(p, dpi=(204, 102)),
    "ಪುಟ ೧.bmp": lambda p: grey().save(p),
    "a.webp": lambda p: grey().save(p),
    "a.pbm": lambda p: bits().save(p),
    "a.ppm": lambda p: grey().convert("RGB").save(p),
    "a.pdf": lambda p: grey().save(p, resolution=300, quality=90),
    "misnamed.jpg": lambda p: grey().save(p, "PNG"),
}


@pytest.mark.parametrize("name", FORMS)
def test_each_form_of_file_gives_the_page(name, tmp_path):
    FORMS[name](tmp_path / name)
    loaded = load(tmp_path / name)
    assert np.abs(loaded.astype(int) - page()).mean() < 5
    assert cer(truth(), lines(loaded)) <= 1


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_pnm_of_every_kind_in_any_chunks(size):
    data = (
        b"P1 3 1 0 10\nP2\n# note\n3 1\n9\n9 0 9\n"
        b"P3 3 1 1 1 1 1 0 0 0 1 1 1 P4 3 1\n\x40"
        b"P5 3 1 1023\n\3\xff\0\0\3\xffP2 3 1 1 1 0 1"
    )
    items = list(pnm_items((data[i : i + size] for i in range(0, len(data), size)), ""))
    assert np.vstack([item for item in items if isinstance(item, np.ndarray)]).tolist() == [[255, 0, 255]] * 6
    assert sum(isinstance(item, PageDone) for item in items) == 6


def huge_png():
    header = b"IHDR" + struct.pack(">IIBBBBB", 20_000, 90_000, 8, 0, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n\0\0\0\r" + header + struct.pack(">I", zlib.crc32(header)) + b"\0\0\0\1IDAT\0"


def half(kind, **settings):
    grey().save(buffer := io.BytesIO(), kind, **settings)
    return buffer.getvalue()[: buffer.tell() // 2]


BAD = {
    "empty.png": (b"", "empty"),
    "words.jpg": (b"not a picture at all", "not a whole PNG"),
    "cut.png": (half("PNG"), "cut off"),
    "cut.jpg": (half("JPEG"), "cut off"),
    "cut.tif": (half("TIFF"), "cut off"),
    "cut.pdf": (half("PDF"), "cut off"),
    "huge.png": (huge_png(), "limit"),
    "wide.pgm": (b"P5 900000 5 255\n", "limit"),
    "nothing.pgm": (b"P5 0 0 255\n", "impossible"),
}


@pytest.mark.parametrize("threads", [1, 2])
def test_each_bad_file_gets_one_line_and_the_rest_are_read(threads, tmp_path, png):
    for name, (data, _) in BAD.items():
        (tmp_path / name).write_bytes(data)
    done = cli("read", tmp_path, tmp_path / "absent.png", "--threads", threads)
    assert (done.returncode, len(done.out.splitlines())) == (3, 9)
    assert len(done.err.splitlines()) == len(BAD) + 1
    for name, (_, cause) in {**BAD, "absent.png": (b"", "No such file")}.items():
        assert any(name in line and cause in line for line in done.err.splitlines()), name


def test_an_encrypted_pdf_is_named_as_such(tmp_path):
    grey().save(tmp_path / "a.pdf")
    subprocess.run(
        [tool("qpdf"), "--encrypt", "a", "b", "256", "--", "a.pdf", "b.pdf"], cwd=tmp_path, check=True
    )
    with pytest.raises(InputError, match="encrypted"):
        load(tmp_path / "b.pdf")


@pytest.mark.parametrize("suffix", ["tif", "pdf"])
def test_pages_read_on_two_cores_come_out_in_order(suffix, tmp_path):
    langs = ["kn", "ne", "te", "kn"]
    first, *rest = (Image.fromarray(page(lang)) for lang in langs)
    first.save(path := tmp_path / f"book.{suffix}", save_all=True, append_images=rest, resolution=300)
    out = cli("read", path, "--threads", 2).out
    assert out == cli("read", path, "--threads", 1).out
    assert all(cer(truth(lang), read) < 1 for lang, read in zip(langs, out.split("\f"), strict=True))


def test_folders_are_in_natural_order(tmp_path):
    for name in ("p10.png", "P2.TIF", "p೩.jpg", "notes.txt", "._p1.png"):
        (tmp_path / name).touch()
    assert [path.name for path in list_images(tmp_path)] == ["P2.TIF", "p೩.jpg", "p10.png"]


def test_watch_reads_each_whole_file_once_across_restarts(tmp_path, png):
    (folder := tmp_path / "card" / "DCIM").mkdir(parents=True)
    out, data = tmp_path / "out.txt", pgm(page())
    arguments = ("read", f"watch:{folder.parent}", "--option", "settle=0.1", "--to", out)
    with running(*arguments) as process, (folder / "1.pgm").open("wb") as slow:
        slow.write(data[: len(data) // 2])
        slow.flush()
        png.rename(folder / "2.png")
        until(lambda: contents(out).count("\n") == 9)
        slow.write(data[len(data) // 2 :])
        slow.close()
        until(lambda: contents(out).count("\n") == 18)
        process.terminate()
        assert process.communicate()[1] == b""
    os.utime(folder / "2.png", (0, 0))  # as when a card is mounted in another time zone
    cv2.imwrite(str(folder / "3.png"), page("ne"))
    with running(*arguments):
        until(lambda: cer(truth("ne"), contents(out)) < 1)


def test_watch_finishes_each_document_without_waiting_for_the_next(png, tmp_path):
    with running(
        "read",
        f"watch:{tmp_path}",
        "--option",
        "settle=0.1",
        "--format",
        "hocr",
        "--out-dir",
        tmp_path / "out",
    ):
        assert until(lambda: contents(tmp_path / "out/page.hocr")).endswith("</html>\n")
