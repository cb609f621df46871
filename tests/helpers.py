"""Shared by the tests. Pages come from the bundled recordings, so that most tests need no fonts."""

import json
import os
import select
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image

from lipiscan.engine import Reader, load_model, reading_order
from lipiscan.tools.bundled import DATA, recording
from lipiscan.tools.measure.score import score
from lipiscan.tools.simulator import Simulator

FIXTURES = Path(__file__).parent / "fixtures"
CHECKOUT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "lipiscan.tools.cli"]
TOP, PITCH = 37, 57.5  # rows above the first line's band, and from line to line, in the bundled pages
model = cache(load_model)


def need(found, what):
    """Skip without an outside tool, except in CI, which installs them all."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
    return found


def tool(name):
    return need(shutil.which(name), name)


def font(name):
    return need(next(Path("/usr/share/fonts").rglob(name), None), f"the font {name}")


@cache
def page(lang="kn"):
    image = next(Simulator([recording(f"{lang}-flatbed")]).pages())
    image.flags.writeable = False
    return image


def truth(lang="kn", device="flatbed"):
    return (DATA / f"{lang}-{device}.gt.txt").read_text("utf-8")


def band(number, lang="kn"):
    """One line of a bundled page, trimmed at its sides."""
    rows = page(lang)[round(TOP + number * PITCH) :][:57]
    inked = np.flatnonzero(rows.min(axis=0) < 128)
    return rows[:, inked[0] - 4 : inked[-1] + 5]


def sheet(width, height, *placed):
    canvas = np.full((height, width), 255, np.uint8)
    for image, x, y in placed:
        area = canvas[y : y + len(image), x : x + image.shape[1]]
        np.minimum(area, image, out=area)
    return canvas


def zoom(image, factor):
    return cv2.resize(
        image, None, fx=factor, fy=factor, interpolation=cv2.INTER_AREA if factor < 1 else cv2.INTER_CUBIC
    )


def events(image, name="kn", layout="page", **settings):
    reader = Reader(model(name, **settings), layout)
    return reader.feed(image) + reader.end_page()


def lines(image, name="kn", layout="page", **settings):
    return [line.text for line in reading_order(events(image, name, layout, **settings))]


@cache
def text(lang="kn"):
    """What the engine reads on the bundled page, which every other way in must give too."""
    return "".join(line + "\n" for line in lines(page(lang), lang))


def cer(expected, read):
    return score(*(t if isinstance(t, str) else "\n".join(t) for t in (expected, read))).cer


def pgm(image):
    return cv2.imencode(".pgm", image)[1].tobytes()


def cli(*arguments, stdin=b"", **settings):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], input=stdin, capture_output=True, timeout=240, **settings
    )
    done.out, done.err = done.stdout.decode(errors="replace"), done.stderr.decode()
    assert "Traceback" not in done.err, done.err
    return done


@contextmanager
def running(*arguments, **settings):
    pipe = subprocess.PIPE
    with subprocess.Popen(
        [*COMMAND, *map(str, arguments)], stdin=pipe, stdout=pipe, stderr=pipe, **settings
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


def contents(path):
    return path.read_bytes().decode(errors="replace") if path.exists() else ""


def config(folder, **settings):
    options = "".join(f"{key} = {json.dumps(value)}\n" for key, value in settings.pop("options", {}).items())
    keys = "".join(f"{key} = {json.dumps(value, default=str)}\n" for key, value in settings.items())
    (path := folder / "serve.toml").write_text(f"{keys}[options]\n{options}")
    return path


def heard(process, words):
    """Its standard error, up to the first line that has `words`."""
    said = ""
    while words not in said:
        assert select.select([process.stderr], [], [], 60)[0], said
        more = os.read(process.stderr.fileno(), 1)
        assert more, said
        said += more.decode(errors="replace")
    return said


def save_pages(path, *pages, **settings):
    first, *rest = map(Image.fromarray, pages)
    first.save(path, save_all=True, append_images=rest, **settings)
    return path


@cache
def fixture(name):
    return cv2.imread(str(FIXTURES / f"{name}.png"), cv2.IMREAD_GRAYSCALE)
