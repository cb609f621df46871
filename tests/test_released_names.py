import json
import runpy

from helpers import FIXTURES, band, cli, model, page, pgm, truth, zoom

from lipiscan.engine import Reader

OUTPUT_KEYS = {
    "line": {"page", "block", "section", "column", "lang", "text", "box", "confidence", "rows_read", "words"},
    "word": {"text", "box", "confidence", "rows_read"},
    "warning": {"page", "message"},
    "page": {"page", "complete", "width", "height", "rotation", "source"},
}


def test_every_released_name_flag_and_key_is_still_there():
    released = set((FIXTURES / "released-names.txt").read_text("utf-8").splitlines())
    assert len(released) > 300
    assert released - set(runpy.run_path(str(FIXTURES / "released.py"))["names"]()) == set()


def test_every_released_output_key_is_still_there():
    out = cli("read", "-", "--format", "jsonl", stdin=pgm(zoom(page(), 0.27))).out
    out += cli("read", "-", "--format", "jsonl", "--layout", "sweep", stdin=pgm(band(3))).out
    keys = {record["type"]: set(record) for record in map(json.loads, out.splitlines())}
    assert {kind: keys[kind] & wanted for kind, wanted in OUTPUT_KEYS.items()} == OUTPUT_KEYS


def test_a_taught_model_keeps_its_file_names(tmp_path, png):
    png.with_suffix(".gt.txt").write_text(truth(), "utf-8")
    cli("teach", tmp_path, "--lang", "kn", "--out", tmp_path / "m")
    assert {f.name for f in (tmp_path / "m").iterdir()} >= {
        f.name for f in (FIXTURES / "taught-v1").iterdir()
    }


def test_the_observer_gets_three_arguments_and_the_first_has_ink():
    seen = []
    reader = Reader(model("kn"), "page", lambda strip, second, third: seen.append(strip.ink.shape[0]))
    reader.feed(page())
    reader.end_page()
    assert seen == [40] * 9
