"""Files that hold one picture, decoded by Pillow unless they are plain PNGs."""

import contextlib
import warnings
from typing import IO, TYPE_CHECKING

import cv2
import numpy as np

from ...engine import InputError
from ...engine.arrays import Array, Grey
from . import hues, levels
from .limits import LARGE_PAGE, check_size
from .png import plain_png
from .quiet import quiet_codecs

if TYPE_CHECKING:
    from PIL.Image import Image

# The EXIF and TIFF tag that says how a picture is to be turned.
ORIENTATION_TAG = 274
# Rows made grey at a time, so that no second copy in colour is needed.
_BAND = 256
_FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "DIB", "WEBP", "PPM", "GIF", "JPEG2000", "AVIF")
_HEIF_BRANDS = (b"heic", b"heix", b"hevc", b"heim", b"heis", b"mif1", b"msf1")


class Picture:
    """Further frames are previews or an animation, and not pages."""

    count, damage = 1, ""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def grey(self, index: int, name: object) -> Grey:
        if (plain := plain_png(self._file, name)) is not None:
            return plain
        image = open_image(self._file, name)
        if _is_colour_jpeg(image) and image.width * image.height <= LARGE_PAGE:
            image.draft("RGB", size := (image.width // 4 or 1, image.height // 4 or 1))
            hued = hues.hides_print(np.asarray(image.resize(size)))
            image = open_image(self._file, name)
            if hued:
                image.load()  # in colour
        return image_grey(image, name)


def _is_colour_jpeg(image: "Image") -> bool:
    """Until it is loaded, it can be decoded straight to grey, which is quicker and takes far less memory."""
    return image.format in ("JPEG", "MPO") and image.mode == "RGB" and bool(getattr(image, "tile", None))


def open_image(file: IO[bytes], name: object) -> "Image":
    from PIL import Image

    Image.MAX_IMAGE_PIXELS = None  # check_size has the limit
    warnings.filterwarnings("ignore", module="PIL")
    file.seek(0)
    start = file.read(64)
    if start[4:8] == b"ftyp" and start[8:12] in _HEIF_BRANDS and b"avif" not in start:
        try:
            import pillow_heif
        except ImportError as error:
            from ..extras import how_to_install

            raise InputError(
                f"{name}: to read HEIC, install pillow-heif; {how_to_install('heic')}"
            ) from error
        pillow_heif.register_heif_opener()
        return Image.open(file, formats=("HEIF",))
    return Image.open(file, formats=_FORMATS)


def resolution(image: "Image") -> tuple[float, float]:
    """Across and down, as stored. Only their ratio means anything if the file names no unit."""
    info = image.info
    across, down = (
        info.get("dpi") or info.get("resolution") or info.get("jfif_density") or info.get("aspect") or (1, 1)
    )
    return float(across), float(down)


def image_grey(image: "Image", name: object) -> Grey:
    """An open or loaded image, as it is meant to be seen."""
    check_size(name, *(size := image.size))
    (across, down), large = resolution(image), size[0] * size[1] > LARGE_PAGE
    # Pillow turns a TIFF as it loads it, and then drops its tag.
    turned = image.format == "TIFF" and image.getexif().get(ORIENTATION_TAG) in (5, 6, 7, 8)
    if _is_colour_jpeg(image):
        image.draft("L", size)
    reduced = image.format == "JPEG2000" and large and bool(getattr(image, "tile", None))
    if reduced:  # its decoder needs four bytes a sample
        image.reduce = 1  # type: ignore[method-assign, assignment]
    with quiet_codecs() if image.format == "TIFF" else contextlib.nullcontext():
        image.load()
    grey = _loaded_grey(image)
    if reduced:
        grey = cv2.resize(grey, size)
    grey = levels.squared(grey, *((down, across) if turned else (across, down)), name)
    return levels.upright(grey, image.getexif().get(ORIENTATION_TAG, 1))


def _loaded_grey(image: "Image") -> Grey:
    if image.mode.startswith(("I", "F")):
        return levels.deep_grey(np.asarray(image))
    width, height = image.size
    clear = image.has_transparency_data
    planes = [np.empty((height, width), np.uint8) for _ in range(1 + clear)]

    def in_colour(top: int, bottom: int) -> Array:
        rows = image.crop((0, top, width, bottom))
        return np.asarray((rows.convert("RGBA") if clear else rows).convert("RGB"))

    for top in range(0, height, _BAND):
        band = image.crop((0, top, width, min(top + _BAND, height)))
        if clear:
            planes[1][top : top + _BAND] = np.asarray((band := band.convert("RGBA")).getchannel("A"))
        if band.mode in ("RGB", "RGBA", "P", "CMYK"):
            grey = hues.grey_band(in_colour, top, _BAND, height)
        else:
            grey = np.asarray(band.getchannel(0) if band.mode in ("L", "LAB") else band.convert("L"))
        planes[0][top : top + _BAND] = grey
    return levels.on_paper(*planes) if clear else planes[0]
