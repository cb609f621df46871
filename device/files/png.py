"""The usual PNG of a scanner: opaque, with square pixels. OpenCV decodes it, which saves loading Pillow."""

import struct
from typing import IO

import cv2
import numpy as np

from ...engine.arrays import Grey
from . import hues, levels
from .limits import LARGE_PAGE, check_size
from .quiet import quiet_codecs

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_HEADER = struct.Struct(">16xIIBB")  # the width, height, depth and colour type
# PNG's colour type for grey.
_PNG_GREY = 0
# PNG's colour type for RGB.
_PNG_RGB = 2


def plain_png(file: IO[bytes], name: object) -> Grey | None:
    """None for any other file, and for a damaged one, of which Pillow can say what is wrong."""
    file.seek(0)
    before, found, _ = file.read(1 << 16).partition(b"IDAT")
    if not (found and before.startswith(_SIGNATURE) and len(before) > _HEADER.size):
        return None
    width, height, depth, colours = _HEADER.unpack_from(before)
    spacing = before.partition(b"pHYs")[2]
    if colours not in (_PNG_GREY, _PNG_RGB) or b"tRNS" in before or spacing[:4] != spacing[4:8]:
        return None
    check_size(name, width, height)
    file.seek(0)
    data = file.read()
    in_colour = (depth, colours) == (8, _PNG_RGB) and width * height <= LARGE_PAGE
    with quiet_codecs():  # this follows EXIF
        grey = cv2.imdecode(
            np.frombuffer(data, np.uint8), cv2.IMREAD_COLOR if in_colour else cv2.IMREAD_ANYDEPTH
        )
    if in_colour and grey is not None:
        return hues.grey_of(cv2.cvtColor(grey, cv2.COLOR_BGR2RGB, grey))
    return grey if grey is None or grey.dtype == np.uint8 else levels.deep_grey(grey)
