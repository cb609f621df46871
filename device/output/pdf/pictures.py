"""A page that shows a picture file, at its true size and with its stored data wherever PDF can hold that."""

import contextlib
import io
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
from pikepdf import Array, Dictionary, Matrix, Name, Object, Page, Pdf
from PIL import Image

from ....engine.arrays import Grey
from ...files.images import is_tiff, open_source
from ...files.levels import deep_grey, is_oblong
from ...files.pictures import ORIENTATION_TAG, Picture, open_image, resolution
from ...files.tiff import Tiff
from ...stream import Origin

# The resolution of a picture that names none.
PLAIN_DPI = 300.0
# A lower resolution than this is a program's default, and no measurement.
_LEAST_DPI = 50
# The resolutions across a fax that names no unit.
_FAX_DPI = (200, 204)
# The JPEG quality for a picture that was lossy already, in a format that PDF lacks.
_LOSSY_QUALITY = 90
_SPACES = {"1": Name.DeviceGray, "L": Name.DeviceGray, "RGB": Name.DeviceRGB, "CMYK": Name.DeviceCMYK}
# For each EXIF orientation, from the stored picture's unit square to the shown one's.
_TURNS = {
    2: (-1, 0, 0, 1, 1, 0),
    3: (-1, 0, 0, -1, 1, 1),
    4: (1, 0, 0, -1, 0, 1),
    5: (0, -1, -1, 0, 1, 1),
    6: (0, -1, 1, 0, 0, 1),
    7: (0, 1, 1, 0, 0, 0),
    8: (0, 1, -1, 0, 1, 0),
}
_HELVETICA = {"/Type": Name.Font, "/Subtype": Name.Type1, "/BaseFont": Name.Helvetica}
_Strips = list[Object]  # images of one width, from the top down


def image(
    pdf: Pdf, data: bytes, size: tuple[int, int], space: Any, bits: int, codec: Name, **more: Any
) -> Object:
    keys = {
        "Width": size[0],
        "Height": size[1],
        "ColorSpace": space,
        "BitsPerComponent": bits,
        "Filter": codec,
        **more,
    }
    return pdf.make_stream(
        data, Type=Name.XObject, Subtype=Name.Image, **{k: v for k, v in keys.items() if v is not None}
    )


def page_of(pdf: Pdf, strips: _Strips, dpi: tuple[float, float], orientation: int = 1) -> Page:
    rows = sum(int(strip.Height) for strip in strips)
    sides = 72 * int(strips[0].Width) / dpi[0], 72 * rows / dpi[1]
    width, height = sides[::-1] if orientation in (5, 6, 7, 8) else sides
    page = pdf.add_blank_page()
    page.obj.MediaBox = [0, 0, round(width, 4), round(height, 4)]
    whole = Matrix(*_TURNS.get(orientation, (1, 0, 0, 1, 0, 0))) @ Matrix(
        round(width, 4), 0, 0, round(height, 4), 0, 0
    )
    content, below = [], rows
    for number, strip in enumerate(strips):
        below -= int(strip.Height)
        place = Matrix(1, 0, 0, int(strip.Height) / rows, 0, below / rows) @ whole
        content.append(b"q %b cm /Scan%d Do Q" % (place.encode(), number))
    page.obj.Resources = Dictionary(XObject={f"/Scan{i}": strip for i, strip in enumerate(strips)})
    page.obj.Contents = pdf.make_stream(b"\n".join(content))
    return page


class PictureFile:
    """It stays open from page to page, since finding the pages of a TIFF takes a walk through them all."""

    def __init__(self, source: Path | bytes) -> None:
        self._source, self._file, self._last = source, open_source(source), -1
        self._tiff: Tiff | None = None

    def goes_on(self, origin: Origin) -> bool:
        return origin.file == self._source and origin.index > self._last

    def page(self, pdf: Pdf, index: int) -> Page:
        self._last = index
        self._file.seek(0)
        if not is_tiff(self._file.read(4)):
            return _picture_page(pdf, self._file)
        self._file.seek(0)
        self._tiff = self._tiff or Tiff(self._file)
        return _tiff_page(pdf, self._file, self._tiff, index)

    def grey(self, index: int) -> Grey:
        """The page that `page` last gave, as it is read."""
        self._file.seek(0)
        return (self._tiff or Picture(self._file)).grey(index, "")

    def close(self) -> None:
        self._file.close()


def add_stamp(page: Page, words: str) -> None:
    """White on a black bar, which is added below the picture so that it hides nothing."""
    left, bottom, right, top = map(float, page.obj.MediaBox.as_list())
    size = (right - left) / len(words) * 1.5
    page.obj.MediaBox = [left, bottom - 2 * size, right, top]
    page.obj.Resources.Font = {**page.obj.Resources.get("/Font", {}), "/Stamp": _HELVETICA}
    bar = f"{left} {bottom - 2 * size:.2f} {right - left} {2 * size:.2f} re f"
    shown = f"BT /Stamp {size:.2f} Tf {left + size:.2f} {bottom - 1.4 * size:.2f} Td ({words}) Tj ET"
    page.contents_add(f"\nq 0 g {bar} 1 g {shown} Q".encode())


def _picture_page(pdf: Pdf, file: IO[bytes]) -> Page:
    picture = open_image(file, "")
    dpi = _dpi(*resolution(picture), known="dpi" in picture.info and not _is_camera_default(picture))
    strips = _stored(pdf, picture, file)
    orientation = picture.getexif().get(ORIENTATION_TAG, 1)
    if not strips and picture.mode.startswith(("I", "F")):
        return grey_page(pdf, Picture(file).grey(0, ""), max(dpi))
    return page_of(pdf, strips or [_encoded(pdf, picture)], dpi, orientation)


def _is_camera_default(picture: Image.Image) -> bool:
    """Pillow says 72 dpi for any JPEG with EXIF data that names no resolution."""
    return (
        picture.format in ("JPEG", "MPO")
        and not picture.info.get("jfif_unit")
        and 282 not in picture.getexif()
    )


def _dpi(across: float, down: float, known: bool) -> tuple[float, float]:
    if (known and min(across, down) >= _LEAST_DPI) or (is_oblong(across, down) and across in _FAX_DPI):
        # PNG stores pixels a metre, which makes 300 into 299.9994.
        return round(across, 2), round(down, 2)
    most = max(across, down)
    return (
        (PLAIN_DPI * across / most, PLAIN_DPI * down / most)
        if is_oblong(across, down)
        else (PLAIN_DPI, PLAIN_DPI)
    )


def _space(pdf: Pdf, picture: Image.Image, mode: str) -> Any:
    channels = Image.getmodebands(mode)
    profile = picture.info.get("icc_profile")
    if profile and profile[16:20] == {1: b"GRAY", 3: b"RGB ", 4: b"CMYK"}[channels]:
        return Array([Name.ICCBased, pdf.make_stream(profile, N=channels)])
    return _SPACES[mode]


def _stored(pdf: Pdf, picture: Image.Image, file: IO[bytes]) -> _Strips:
    """The file's own data as an image, if PDF has its codec."""
    file.seek(0)
    if picture.format in ("JPEG", "MPO"):
        inverted = [1, 0] * 4 if picture.mode == "CMYK" and "adobe" in picture.info else None
        return [
            image(
                pdf,
                file.read(),
                picture.size,
                _space(pdf, picture, picture.mode),
                8,
                Name.DCTDecode,
                Decode=inverted,
            )
        ]
    if picture.format == "JPEG2000" and picture.mode in _SPACES:
        return [image(pdf, file.read(), picture.size, _SPACES[picture.mode], 8, Name.JPXDecode)]
    if (
        picture.format == "PNG"
        and not picture.has_transparency_data
        and (stored := _png(pdf, file.read(), picture))
    ):
        return [stored]
    return []


def _chunks(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    at = 8
    while at + 8 <= len(data):
        length, kind = struct.unpack_from(">I4s", data, at)
        yield kind, data[at + 8 : at + 8 + length]
        at += length + 12


def _png(pdf: Pdf, data: bytes, picture: Image.Image, **more: Any) -> Object | None:
    """PDF's Flate filter knows PNG's predictors, though not its interlacing or its alpha."""
    chunks = list(_chunks(data))
    width, height, bits, kind, _, _, interlaced = struct.unpack(">IIBBBBB", chunks[0][1])
    if interlaced or kind not in (0, 2, 3):
        return None
    space = _space(pdf, picture, "L" if kind == 0 else "RGB")
    if kind == 3:
        palette = dict(chunks)[b"PLTE"]
        space = Array([Name.Indexed, space, len(palette) // 3 - 1, palette])
    predictor = Dictionary(Predictor=15, Colors=3 if kind == 2 else 1, BitsPerComponent=bits, Columns=width)
    pixels = b"".join(body for name, body in chunks if name == b"IDAT")
    return image(pdf, pixels, (width, height), space, bits, Name.FlateDecode, DecodeParms=predictor, **more)


def _encoded(pdf: Pdf, picture: Image.Image) -> Object:
    """A picture whose own data PDF cannot hold."""
    lossy, mask = (
        picture.format in ("WEBP", "AVIF", "HEIF") or picture.info.get("compression") == "jpeg",
        None,
    )
    if picture.has_transparency_data:
        alpha = picture.convert("RGBA").getchannel("A")
        mask = _encoded(pdf, alpha) if np.asarray(alpha).min() < 255 else None
        picture = picture.convert("RGBA").convert("L" if picture.mode in ("L", "LA") else "RGB")
    elif picture.mode == "LAB":
        from PIL import ImageCms

        spaces = ImageCms.createProfile("LAB"), ImageCms.createProfile("sRGB")
        picture = ImageCms.buildTransform(*spaces, "LAB", "RGB").apply(picture)
    elif picture.mode not in ("1", "L", "P", "RGB"):
        picture = picture.convert("RGB")
    buffer = io.BytesIO()
    if lossy:
        picture.save(buffer, "JPEG", quality=_LOSSY_QUALITY)
        return image(
            pdf,
            buffer.getvalue(),
            picture.size,
            _space(pdf, picture, picture.mode),
            8,
            Name.DCTDecode,
            SMask=mask,
        )
    picture.save(buffer, "PNG")
    made = _png(pdf, buffer.getvalue(), picture, SMask=mask)
    assert made is not None
    return made


def grey_page(pdf: Pdf, grey: Grey, dpi: float) -> Page:
    data = zlib.compress(np.ascontiguousarray(grey).data)
    return page_of(
        pdf, [image(pdf, data, (grey.shape[1], len(grey)), Name.DeviceGray, 8, Name.FlateDecode)], (dpi, dpi)
    )


def _tiff_page(pdf: Pdf, file: IO[bytes], tiff: Tiff, index: int) -> Page:
    page = tiff.pages[index]
    unit = {2: 1.0, 3: 2.54}.get(int(page.resolutionunit), 0.0)
    across, down = (float(value) * (unit or 1) for value in page.resolution)
    dpi = _dpi(across, down, known=bool(unit))
    orientation = int(page.tags.valueof(ORIENTATION_TAG, 1))
    if not page.is_tiled and (strips := list(_tiff_strips(pdf, file, page))):
        return page_of(pdf, strips, dpi, orientation)
    if page.bitspersample > 8 and page.photometric == 2:
        samples = np.moveaxis(page.asarray(), 0, -1) if page.planarconfig == 2 else page.asarray()
        colour = Image.fromarray(
            deep_grey(samples[..., :3].reshape(len(samples), -1)).reshape(len(samples), -1, 3)
        )
        return page_of(pdf, [_encoded(pdf, colour)], dpi, orientation)
    if page.bitspersample <= 8:
        with contextlib.suppress(OSError, ValueError):
            picture = tiff.image(index, "")
            picture.load()  # this turns it
            return page_of(pdf, [_encoded(pdf, picture)], dpi[::-1] if orientation > 4 else dpi)
    return grey_page(pdf, tiff.grey(index, ""), max(dpi))


def _tiff_strips(pdf: Pdf, file: IO[bytes], page: Any) -> Iterator[Object]:
    """Each strip of Group 4 or JPEG data, which is a whole image in itself."""
    space = {0: Name.DeviceGray, 1: Name.DeviceGray, 6: Name.DeviceRGB}.get(page.photometric)
    if page.compression not in (4, 7) or space is None or page.planarconfig != 1:
        return
    for number, (offset, length) in enumerate(zip(page.dataoffsets, page.databytecounts, strict=True)):
        size = page.imagewidth, min(page.rowsperstrip, page.imagelength - number * page.rowsperstrip)
        file.seek(offset)
        data = file.read(length)
        if page.compression == 7:
            data = page.jpegtables[:-2] + data[2:] if page.jpegtables else data
            yield image(
                pdf, data, size, space, 8, Name.DCTDecode, Decode=None if page.photometric else [1, 0]
            )
        else:
            if page.fillorder == 2:
                data = np.packbits(np.unpackbits(np.frombuffer(data, np.uint8)), bitorder="little").tobytes()
            fax = Dictionary(K=-1, Columns=size[0], Rows=size[1], BlackIs1=page.photometric == 1)
            yield image(pdf, data, size, space, 1, Name.CCITTFaxDecode, DecodeParms=fax)
