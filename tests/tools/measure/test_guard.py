import gzip
import json
from dataclasses import replace

import pytest
from helpers import CHECKOUT, cli, truth

from lipiscan.tools.measure.guard import FIGURES, Figure, load_figures, save_figures, with_table
from lipiscan.tools.measure.score import score

FIGURE = Figure("A page", "set", {"lang": "kn"}, "", 1, 0.0, 0.0)


@pytest.mark.parametrize(("images", "allowed", "refused"), [(9, 1.25, 1.26), (10, 1.15, 1.16)])
def test_a_small_set_has_a_wider_margin(images, allowed, refused):
    figure = replace(FIGURE, images=images, cer=1.0)
    assert (figure.allows(allowed), figure.allows(refused)) == (True, False)


def test_a_worse_set_fails_and_a_better_one_can_be_kept(tmp_path, png):
    (folder := tmp_path / "set").mkdir()
    png.rename(folder / "page.png")
    (folder / "page.gt.txt").write_text(truth() + "ಇಲ್ಲದ ಸಾಲು", "utf-8")
    (manual := tmp_path / "manual.md").write_text("<!-- figures -->\n\n| old |\n\nThe rest.\n")
    kept = tmp_path / "figures.json"
    arguments = "guard", tmp_path, "--figures", kept, "--update", "--manual", manual
    save_figures(kept, [FIGURE])
    done = cli(*arguments)
    assert (done.returncode, load_figures(kept)) == (1, [FIGURE])
    assert "A page" in done.err
    save_figures(kept, [replace(FIGURE, cer=50)])
    assert cli(*arguments).returncode == 0
    assert 2 < (cer := json.loads(kept.read_text())[0]["cer"]) < 5
    assert f"| A page | 1 | `--lang kn` | {cer:.2f} /" in manual.read_text()
    assert "old" not in manual.read_text()
    assert cli("guard", folder, "--figures", kept).returncode == 3


def test_the_manuals_table_is_made_from_the_kept_figures():
    manual = (CHECKOUT / "docs/accuracy-and-speed.md").read_text("utf-8")
    assert with_table(manual, load_figures(FIGURES)) == manual != with_table(manual, [FIGURE])


def test_a_number_counts_only_if_it_is_whole_and_exact():
    result = score("on 11-01-2011 pay 12,500 to २०७७ or 7", "on 11-01- 2011 pay 12,500 to २०७७ or 1")
    assert (result.exact_numbers, result.numbers) == (2, 4)


def test_breaks_count_moved_words_and_not_misread_ones():
    result = score("a b c\nd e f\n\ng g", "a d e x\nb c g g")
    assert (result.breaks, result.lines, result.missed_words, result.false_words) == (2, 3, 1, 1)
    figure = replace(FIGURE, images=20, breaks=2.0)
    assert (figure.allows(0, 2.9), figure.allows(0, 3.1)) == (True, False)


def test_eval_counts_the_breaks_of_layouts(tmp_path):
    def line(row):
        words = [[40 + 70 * i, 40 + 30 * row, 100 + 70 * i, 60 + 30 * row, 5, 0] for i in range(6)]
        return {"region": 0, "type": "text", "cell": None, "words": words}

    for name, rows in (("right", (0, 1, 2, 3)), ("swapped", (0, 2, 1, 3))):
        layout = {"width": 500, "ordered": True, "lines": [*map(line, rows)]}
        (tmp_path / f"{name}.jsonl.gz").write_bytes(gzip.compress(json.dumps(layout).encode()))
    assert [row.split()[1:3] for row in cli("eval", tmp_path).out.splitlines()[1:]] == [
        ["4", "0"],
        ["4", "3"],
        ["8", "3"],
    ]
    (tmp_path / "bad.jsonl.gz").write_text("no")
    assert cli("eval", tmp_path).returncode == 3
