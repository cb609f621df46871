import io
import os
import re
import struct
import subprocess
import sys
import zlib

import cv2
import numpy as np
import pillow_heif
import pytest
import tifffile
from helpers import cer, cli, contents, lines, page, pgm, running, save_pages, text, tool, truth, until
from PIL import Image

from lipiscan.device.cores import processes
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


def twelve_bits():
    (deep := page().astype(np.uint16) * 16)[5, 5] = 65_535  # a hot pixel
    return deep


def with_thumbnail(path, subifds):
    with tifffile.TiffWriter(path) as tiff:
        tiff.write(page()[::8, ::8], subfiletype=1, subifds=subifds, metadata=None)
        tiff.write(page(), metadata=None)


PAM = b"P7\nWIDTH %d\nHEIGHT %d\nDEPTH 2\nMAXVAL 255\nTUPLTYPE GRAYSCALE_ALPHA\nENDHDR\n"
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
    "a.jp2": lambda p: grey().convert("RGB").save(p),
    "a.gif": lambda p: grey().save(p),
    "a.avif": lambda p: grey().save(p, quality=90),
    "a.jfif": lambda p: grey().save(p, "JPEG", quality=90),
    "a.heic": lambda p: pillow_heif.from_pillow(grey().convert("RGB")).save(p, quality=90),
    "a.pam": lambda p: p.write_bytes(PAM % page().shape[::-1] + np.dstack((page() * 0, ~page())).tobytes()),
    "lab.tif": lambda p: Image.merge("LAB", [grey()] * 3).save(p),
    "12-in-16.pgm": lambda p: cv2.imwrite(str(p), twelve_bits()),
    "12-in-16.png": lambda p: cv2.imwrite(str(p), np.dstack([twelve_bits()] * 3)),
    "planar.tif": lambda p: tifffile.imwrite(
        p, np.stack([twelve_bits()] * 3), photometric="rgb", planarconfig="separate"
    ),
    "tiled.tif": lambda p: tifffile.imwrite(p, twelve_bits(), tile=(128, 128), compression="lzw"),
    "float.tif": lambda p: tifffile.imwrite(p, page() / np.float32(250)),
    "deep-white-is-zero.tif": lambda p: tifffile.imwrite(
        p, 4080 - twelve_bits().clip(0, 4080), photometric="miniswhite"
    ),
    "turned.tif": lambda p: grey().rotate(90, expand=True).save(p, tiffinfo={274: 6}),
    "fax-no-unit.tif": lambda p: tifffile.imwrite(p, page()[::2], resolution=(204, 102), resolutionunit=1),
    "thumbnail-first.tif": lambda p: with_thumbnail(p, subifds=None),
    "thumbnail-above.tif": lambda p: with_thumbnail(p, subifds=1),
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
    assert len(done.err.splitlines()) == len(BAD) + 2
    assert done.err.endswith(f"1 page read, 0 with warnings, {len(BAD) + 1} failures\n")
    for name, (_, cause) in {**BAD, "absent.png": (b"", "No such file")}.items():
        assert any(name in line and cause in line for line in done.err.splitlines()), name


def test_an_encrypted_pdf_is_named_as_such(tmp_path):
    grey().save(tmp_path / "a.pdf")
    subprocess.run(
        [tool("qpdf"), "--encrypt", "a", "b", "256", "--", "a.pdf", "b.pdf"], cwd=tmp_path, check=True
    )
    with pytest.raises(InputError, match=r"encrypted.*--password"):
        load(tmp_path / "b.pdf")
    assert cer(truth(), cli("read", tmp_path / "b.pdf", "--password", "a").out) < 1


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
        until(lambda: contents(out).count("\n") == 18 + truth("ne").count("\n"))
    assert cer(truth() * 2 + truth("ne"), contents(out)) < 1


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


def light_on_clear():
    (image := Image.new("RGBA", grey().size, "white")).putalpha(Image.fromarray(255 - page()))
    return image


def ordered_dither():
    order = np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]]) * 16 + 8
    return Image.fromarray(page() * 0.85 > np.tile(order, (200, 320))[: len(page())])


POOR = {
    "faded": lambda: Image.fromarray(200 + page() // 7),
    "diffused": lambda: Image.fromarray(page() // 8 * 7).convert("1"),
    "ordered dither": ordered_dither,
    "light on clear": light_on_clear,
}


@pytest.mark.parametrize("name", POOR)
def test_poor_levels_still_give_the_text(name, tmp_path):
    POOR[name]().save(tmp_path / "a.png")
    assert cer(truth(), lines(load(tmp_path / "a.png"))) <= 1


def test_without_its_extra_heic_says_what_to_install(tmp_path, monkeypatch):
    FORMS["a.heic"](tmp_path / "a.heic")
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    (error,) = file_items(tmp_path / "a.heic", Stop())
    assert "install pillow-heif" in str(error)


def test_a_folder_passes_over_no_picture_in_silence(png, tmp_path):
    png.rename(tmp_path / "scan.001")
    (tmp_path / "layers.psd").write_bytes(b"8BPS")
    (tmp_path / "more").mkdir()
    (tmp_path / "more/a.pgm").write_bytes(pgm(page()))
    done = cli("read", tmp_path)
    assert (done.returncode, done.out) == (3, text())
    assert "layers.psd" in done.err and "--recursive" in done.err


@pytest.mark.parametrize("suffix", ["tif", "pdf"])
def test_one_bad_page_costs_that_page_only(suffix, tmp_path):
    book = save_pages(
        tmp_path / f"book.{suffix}",
        page(),
        page("te"),
        page("ne"),
        compression="tiff_adobe_deflate",
        resolution=300,
    )
    data = bytearray(book.read_bytes())
    at = (
        tifffile.TiffFile(book).pages[1].dataoffsets[0]
        if suffix == "tif"
        else [m.start() for m in re.finditer(b"\xff\xd8\xff", data)][1]
    )
    data[at : at + 800] = bytes(800)
    book.write_bytes(data)
    one, two = (cli("read", book, "--threads", threads) for threads in (1, 2))
    assert (one.returncode, one.out, one.err) == (3, two.out, two.err)
    first, bad, third = one.out.split("\f")
    assert (bad, one.err.count("\n"), "page 2" in one.err) == ("", 1, True)
    assert cer(truth() + truth("ne"), first + third) < 1


@pytest.mark.parametrize("threads", [1, 2])
def test_a_tiff_whose_list_of_pages_is_cut_off_says_so(threads, tmp_path):
    book = save_pages(tmp_path / "book.tif", page(), page(), page())
    book.write_bytes(book.read_bytes()[: tifffile.TiffFile(book).pages[2].offset - 1])
    done = cli("read", book, "--threads", threads)
    assert (done.returncode, done.out.count(text()), "cut off" in done.err) == (3, 2, True)


@pytest.mark.parametrize("name", ["lzw.tiff", "cmyk.tif", "a.pdf", "a.jp2"])
def test_a_large_page_is_decoded_by_parts_to_the_same_size(name, tmp_path, monkeypatch):
    FORMS.get(name, lambda p: grey().convert("CMYK").save(p))(tmp_path / name)
    for module in ("tiff", "pdf", "pictures"):
        monkeypatch.setattr(f"lipiscan.device.files.{module}.LARGE_PAGE", 400_000)
    assert np.abs(load(tmp_path / name).astype(int) - page()).mean() < (8 if "jp2" in name else 1)


def test_workers_are_as_many_as_memory_allows(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(4))
    for free, count in ((50e6, 1), (450e6, 2), (8e9, 4)):
        monkeypatch.setattr(processes, "free_memory", lambda free=free: int(free))
        assert processes.default_workers() == count
