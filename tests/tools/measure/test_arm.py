"""The parts of `bench --arm` that need no emulator."""

import re
from pathlib import Path

import pytest
from helpers import cli

from lipiscan.tools.measure.arm import staged
from lipiscan.tools.measure.arm.board import Counted, InstructionCount
from lipiscan.tools.measure.arm.report import by_stage


@pytest.mark.parametrize("path", [path for paths in staged.STAGES.values() for path in paths])
def test_each_stage_names_a_function_of_the_engine(path):
    assert callable(getattr(*staged.place(path)))


def test_the_plugin_knows_the_number_of_the_first_stage_and_has_room_for_the_last():
    source = Path(staged.__file__).with_name("tally.c").read_text()
    base, room = (int(re.search(rf"{name} = (\w+)", source)[1], 0) for name in ("STAGE_BASE", "STAGES"))
    assert base == staged._STAGE_BASE
    assert room > len(staged.STAGES)


def test_the_table_is_for_one_page_without_the_start():
    start = [InstructionCount(500_000_000, 0, 0, "/usr/bin/python3.11")]
    pages = [
        InstructionCount(8_000_000, 0, 0, "/usr/bin/python3.11"),
        InstructionCount(60_000_000, 1, 1, "/site/onnxruntime/a.so"),
    ]
    pages.append(InstructionCount(4_000_000, 0, 1, "/lib/libc.so.6"))
    rows = {
        name.strip(): cells.split()
        for name, cells in by_stage(Counted("", start + pages), Counted("", start), 2)
    }
    assert rows["files and output"] == ["4", "0", "4", "0", "0", "0"]
    assert rows["the text map"] == ["32", "30", "0", "0", "0", "2"]
    assert rows["all"][0] == "36"


def test_missing_programs_are_named(png, tmp_path):
    done = cli("bench", png.parent, "--arm", "--arm-root", tmp_path / "arm", env={"PATH": str(tmp_path)})
    assert done.returncode == 2
    assert "apt install qemu-user gcc" in done.err
