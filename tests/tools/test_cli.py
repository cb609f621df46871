import json
import os
import resource
import signal
import unicodedata

import pytest
from helpers import cer, cli, page, pgm, running, text, truth

from lipiscan.tools.bundled import DATA, recording
from lipiscan.tools.cli import _COMMANDS
from lipiscan.tools.measure.score import score


@pytest.mark.parametrize("command", [*_COMMANDS, "train text", "train glyphs"])
def test_each_commands_help_has_an_example(command):
    assert f"  lipiscan {command}" in cli(*command.split(), "--help").out.partition("examples:")[2]


def test_the_demo_is_utf_8_in_any_locale():
    done = cli("demo", env=os.environ | {"LC_ALL": "C", "PYTHONIOENCODING": "ascii"})
    assert (done.returncode, done.out) == (0, truth())


@pytest.mark.parametrize("path", sorted(DATA.glob("*.lscan")), ids=lambda path: path.stem)
def test_bundled_recordings_read_as_their_text(path):
    assert cer(path.with_suffix(".gt.txt").read_text("utf-8"), cli("read", path).out) < 1.5


def test_standard_input_is_read_as_it_arrives_and_ctrl_c_is_quiet():
    with running("read", "-") as process:
        process.stdin.write(pgm(page()) + pgm(page())[: 1280 * 340])
        process.stdin.flush()
        assert (
            "".join(process.stdout.readline().decode() for _ in range(10))
            == text() + "\f" + text().splitlines(True)[0]
        )
        process.send_signal(signal.SIGINT)
        assert (process.wait(), process.stderr.read()) == (130, b"")


def test_a_closed_pipe_is_quiet(png):
    with running("read", png, png, png) as process:
        process.stdout.close()
        assert (process.wait(), process.stderr.read()) == (0, b"")


def test_a_recording_replays_the_same_events(png, tmp_path):
    def found(*arguments):
        return [
            json.loads(row) | {"source": ""}
            for row in cli("read", *arguments, "--format", "jsonl").out.splitlines()
        ]

    assert found(png, png, "--record", tmp_path / "a.lscan") == found(tmp_path / "a.lscan")


@pytest.mark.parametrize(
    "damage",
    [lambda d: d[: len(d) // 2], lambda d: d[:-3], lambda d: d[: len(d) // 2] + b"x" + d[len(d) // 2 :]],
)
def test_a_damaged_recording_gives_the_lines_before_and_exit_3(damage):
    done = cli("read", "-", stdin=damage(recording("kn-flatbed").read_bytes()))
    assert (done.returncode, done.out.splitlines()[:3], done.err.count("\n")) == (
        3,
        text().splitlines()[:3],
        1,
    )


@pytest.mark.parametrize("kind", ["text", "hocr", "pdf"])
def test_a_full_disk_is_exit_5_and_leaves_nothing_that_looks_whole(kind, png, tmp_path):
    done = cli(
        "read",
        png,
        "--format",
        kind,
        "--out-dir",
        tmp_path / "out",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500)),
    )
    assert done.returncode == 5
    assert [path.suffix for path in (tmp_path / "out").iterdir()] == [".partial"]
    assert cli("read", png, "--format", kind, "--to", "/dev/full").returncode == 5


@pytest.mark.parametrize(
    "arguments",
    [
        ["--model", "absent"],
        ["--threads", "0"],
        ["--option", "a"],
        ["--option", "a=b"],
        ["--ack"],
        ["--chars", "ก"],
        ["--to", "serial:x://y"],
    ],
)
def test_usage_errors_are_exit_2(arguments, png):
    assert cli("read", png, *arguments).returncode == 2


def test_an_input_is_never_overwritten(png):
    before = png.read_bytes()
    assert (cli("read", png, "--to", png).returncode, png.read_bytes()) == (2, before)


def test_debug_dir_holds_the_page_and_its_strips(png, tmp_path):
    cli("read", png, "--debug-dir", tmp_path / "debug")
    assert (tmp_path / "debug/page-p1.png").exists()
    assert (tmp_path / "debug/page-p1/map.png").exists()
    assert len(list((tmp_path / "debug/page-p1").glob("????.png"))) == 9


def test_simulate_feeds_read(png):
    with running("simulate", png, "--speed", 0) as simulator:
        assert cli("read", simulator.stdout.readline().decode().strip()).out == text()
        assert simulator.wait() == 0


def test_scoring_follows_its_rules():
    assert score("“ಕ್\u200cಸ” – a ।।\n....b ( c )", '"ಕ್ಸ" - a|| b ( c)').char_errors == 0
    result = score("ಕಮಲ ನಗರ", "ಕವಲ ನಗರ ಮನ")
    assert (result.char_errors, result.chars, result.word_errors, result.words) == (4, 7, 2, 2)
    assert result.confusions == {("ಮ", "ವ"): 1, ("", " ಮನ"): 1}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le"])
def test_eval_takes_truths_as_editors_save_them(encoding, png):
    wrong = unicodedata.normalize("NFD", text().replace("25", "26")).replace("\n", "\r\n")
    png.with_suffix(".gt.txt").write_bytes(wrong.encode(encoding))
    out = cli("eval", png.parent).out
    assert next(row for row in out.splitlines() if row.startswith("total")).split()[1:3] == ["0.28", "2.3"]
    assert "'6' → '5'" in out


def test_what_readers_need_comes_first_in_the_help_and_among_the_models():
    reading, _, others = cli("--help").out.partition("measuring and training")
    assert all(f"  {name} " in reading for name in ("read", "serve", "devices"))
    assert all(f"  {name} " in others and f"  {name} " not in reading for name in ("eval", "bench", "train"))
    assert [row.split()[0] for row in cli("models").out.splitlines()[:3]] == ["kn", "te", "ne"]
