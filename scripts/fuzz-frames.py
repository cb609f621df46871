"""A bounded atheris run on the frame parser and the scanner protocol: python scripts/fuzz-frames.py

It fails on a crash, on an input that takes 5 s, or on memory above 512 MB.
"""

import contextlib
import sys

import atheris

from lipiscan.engine import InputError

with atheris.instrument_imports(include=["lipiscan"]):
    from lipiscan.device.frames import frame
    from lipiscan.device.wire import Decoder


def feed(data):
    decoder = Decoder("fuzz")
    # Chance never finds a checksum, so the input also goes in as the bodies of sound frames.
    sound = b"".join(frame(part[:1] + b"\1" + part[1:]) for part in data.split(b"\xaa"))
    with contextlib.suppress(InputError):
        for item in decoder.feed(sound + data):
            assert getattr(item, "size", 0) <= 64 * 24_000


atheris.Setup(
    [sys.argv[0], "-max_total_time=45", "-timeout=5", "-rss_limit_mb=512", "-seed=1", *sys.argv[1:]], feed
)
atheris.Fuzz()
