"""A bounded atheris run on the frame parser and the scanner protocol: python -m lipiscan.tools.measure.fuzz_frames

It fails on a crash, on an input that takes 5 s, or on memory above 512 MB.
"""

import contextlib
import sys

import atheris

from ...engine import InputError

with atheris.instrument_imports(include=["lipiscan"]):
    from ...device.wire.frames import frame
    from ...device.wire.protocol import Decoder


def feed(data: bytes) -> None:
    decoder = Decoder("fuzz")
    # Chance never finds a checksum, so the input also goes in as the bodies of sound frames.
    sound = b"".join(frame(part[:1] + b"\1" + part[1:]) for part in data.split(b"\xaa"))
    with contextlib.suppress(InputError):
        for item in decoder.feed(sound + data):
            assert getattr(item, "size", 0) <= 64 * 24_000


if __name__ == "__main__":
    limits = ["-max_total_time=45", "-timeout=5", "-rss_limit_mb=512", "-seed=1"]
    atheris.Setup([sys.argv[0], *limits, *sys.argv[1:]], feed)
    atheris.Fuzz()
