"""The quick way of decoding a plain PNG gives what the ordinary way would, or leaves the file to it."""

import io
import zlib

import numpy as np
import pytest
from PIL import Image

from lipiscan.device.files.images import open_pages
from lipiscan.engine import InputError

NOISE = np.random.default_rng(0).integers(0, 256, (300, 701), np.uint8)


def png(pixels, **settings):
    Image.fromarray(pixels).save(file := io.BytesIO(), "PNG", **settings)
    return file.getvalue()


@pytest.mark.parametrize("pixels", [NOISE, NOISE[:1, :1], NOISE[:, :1], np.sort(NOISE) // 8 * 8])
def test_a_grey_page_is_decoded_exactly(pixels):
    assert np.array_equal(next(open_pages(png(pixels), "a.png")), pixels)


def test_a_page_is_still_turned_as_its_exif_says():
    (exif := Image.Exif())[274] = 3
    assert np.array_equal(next(open_pages(png(NOISE, exif=exif), "a.png")), NOISE[::-1, ::-1])


def with_unknown_filter(data):
    header = data[12:27] + b"\x09\0"
    return data[:12] + header + zlib.crc32(header).to_bytes(4) + data[33:]


@pytest.mark.parametrize(
    "harm", [lambda d: d[:90_000], lambda d: d[:5000] + bytes(900) + d[5900:], with_unknown_filter]
)
def test_a_damaged_page_gives_one_error_and_no_other_complaint(harm, capfd, caplog):
    with pytest.raises(InputError, match=r"png: .* (damaged|file)"):
        next(open_pages(harm(png(NOISE)), "a.png"))
    assert (capfd.readouterr().err, caplog.text) == ("", "")
