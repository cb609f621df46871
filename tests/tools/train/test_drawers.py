"""The programs that draw pages for `lipiscan eval`, run as the manual gives them."""

import shutil
import subprocess
import sys

import cv2
import pytest
from helpers import cer, font, lines

from lipiscan.tools.bundled import DATA


def draw(name, *arguments):
    command = [sys.executable, "-m", f"lipiscan.tools.train.layout.{name}", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_specimens_are_drawn_from_a_folder_of_text_and_read_as_their_truth(tmp_path):
    shutil.copy(DATA / "kn-flatbed.gt.txt", tmp_path)
    done = draw("specimens", "kn", font("NotoSerifKannada-Regular.ttf"), tmp_path, out := tmp_path / "out")
    assert done.returncode == 0
    image = min(out.glob("*.png"))
    read = lines(cv2.imread(str(image), 0))
    assert cer(image.with_suffix(".gt.txt").read_text("utf-8"), read) < 2


@pytest.mark.parametrize(
    ("name", "arguments", "code", "said"),
    [
        ("proofs", ["kn", "{}", "{}", 1, "{}"], 3, "no font here"),
        ("proofs", ["xx", "{}", "{}", 1, "{}"], 2, "invalid choice"),
        ("specimens", ["kn", "{}", "{}", "{}"], 3, "no .txt files"),
        ("filled", ["{}", "{}", 1, "{}"], 2, "LETTERS"),
    ],
)
def test_a_wrong_argument_gets_a_message(name, arguments, code, said, tmp_path):
    done = draw(name, *(str(each).format(tmp_path) for each in arguments))
    assert (done.returncode, "Traceback" in done.stderr) == (code, False)
    assert said in done.stderr
