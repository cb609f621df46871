"""Reading order, from pictures made of letters. Each character is a body wide, and each row a line."""

import random
import re
from itertools import groupby

import pytest

from lipiscan.engine import Word
from lipiscan.engine.order import page_order, sequence
from lipiscan.engine.order.page_order import PageOrder
from lipiscan.engine.track import Mark, Track

BODY, PITCH, MARGIN = 20, 48, 100
SPREAD = 8  # by which each word reaches into the next character, since a space is narrower than a letter


def add(page, text, left, right, y, body=BODY):
    box = MARGIN + round(left), round(y), MARGIN + round(right), round(y)
    page.add_words(Track(box[0], box[2], y, 0, body), [Word(text, box, 1)], "en")


def placed(picture, extra=(), chart=False):
    """| is a rule, # a picture, and a row of - a rule between two lines. Gives each line and the rows it waited."""
    rows = picture.strip("\n").split("\n")
    page, found, y = PageOrder(2 * MARGIN + BODY * max(map(len, rows)), chart), [], 100
    for word in extra:
        add(page, *word)
    for row in rows:
        top, bottom = y - PITCH / 2, y + PITCH / 2
        if set(row) == {"-"}:
            page.add_marks([Mark(MARGIN, top, MARGIN + len(row) * BODY, top)])
            continue
        for part in re.finditer(r"\||#+|[^|# ]+", row):
            left, right = part.start() * BODY, part.end() * BODY
            if part[0] == "|":
                page.add_marks([Mark(MARGIN + left + 10, top, MARGIN + left + 10, bottom)])
            elif part[0][0] == "#":
                page.add_marks([Mark(MARGIN + left, top, MARGIN + right, bottom, pictured=True)])
            else:
                add(page, part[0], left, right + SPREAD, y)
        y += PITCH
        found += ((line, (y - line.words[0].y) // PITCH - 1) for line in page.release(y - 1, False, y))
    found += ((line, None) for line in page.release(float("inf"), False, y))
    assert found == sorted(found, key=lambda pair: (pair[0].section, pair[0].column))
    return found


def order(picture):
    """The letters of the words in reading order, with repeats dropped."""
    return "".join(
        key for key, _ in groupby(i.word.text[0] for line, _ in placed(picture) for i in line.words)
    )


def cells(picture, **settings):
    return [(*line.cell[1:], line.words[0].word.text) for line, _ in placed(picture, **settings) if line.cell]


def column(letter, width, count, seed=0):
    """Justified lines of words of many lengths, of which some end a sentence."""
    rng, rows = random.Random(seed), []
    for _ in range(count):
        row = ""
        while len(row) < width:
            row += letter * rng.randint(2, 6) + rng.choice("      .").strip() + " "
        rows.append(row[: width - 3].rstrip().ljust(width, letter))
    return rows


def beside(*columns, gutter="  "):
    return "\n".join(gutter.join(parts) for parts in zip(*columns, strict=True))


BLANK = " " * 16


@pytest.mark.parametrize("gutter", ["  ", "    ", " | "])
@pytest.mark.parametrize("count", [2, 3, 5])
def test_columns_under_a_heading_and_over_a_foot(count, gutter):
    body = beside(*(column("bcdef"[i], 16, 9, i) for i in range(count)), gutter=gutter)
    across = "{0} {0}{0}\n".format
    assert (
        order(f"{across('a' * 9)}\n{body}\n\n{column('z', body.index(chr(10)), 1)[0]}")
        == "a" + "bcdef"[:count] + "z"
    )


def test_a_gutter_is_proven_within_a_few_lines_and_then_lines_flow():
    waits = [
        wait for line, wait in placed(beside(column("a", 16, 30), column("b", 16, 30, 1))) if not line.column
    ]
    assert max(waits[:8]) <= 7
    assert max(waits[8:-3]) <= 3


def test_a_paragraph_flows_and_a_short_river_does_not_part_it():
    river = ["aaaaaaaaaaaa"[:n] + " " + "a" * (11 - n) + " bbbbbbbbbbb bbbbb" for n in (3, 6, 4, 8)]
    text = "\n".join([*column("a", 30, 4), *river, *column("a", 30, 4)])
    assert [(len(line.words) > 2, line.column) for line, _ in placed(text)] == [(True, 0)] * 12


def test_a_column_that_starts_lower_still_comes_first():
    assert order(beside([BLANK] * 8 + column("a", 16, 6), column("b", 16, 14))) == "ab"


def test_a_headline_over_two_of_three_columns():
    two = beside(column("c", 16, 9), column("d", 16, 9, 2), gutter="  ").split("\n")
    assert (
        order(beside(column("a", 16, 11), ["   bbbbbbbb bbbbbbbbbbbbb bbbbbb", "", *two], gutter="  "))
        == "abcd"
    )


def test_a_caption_does_not_land_within_the_paragraph_that_wraps_round_its_picture():
    caption = [("b", x, x + 130, 100 + 5.3 * PITCH, 0.8 * BODY) for x in (370, 510)]
    text = beside(column("a", 16, 7), ["#" * 16] * 5 + [BLANK] * 2) + "\n" + "\n".join(column("a", 34, 3))
    assert [line.words[0].word.text[0] for line, _ in placed(text, caption)] == [*"a" * 10, "b"]


def test_facing_pages_are_read_one_after_the_other():
    pages = ([*column(letter, 16, 9), BLANK, BLANK, f"{number:^16}"] for letter, number in ("a1", "b2"))
    assert order(beside(*pages, gutter=" " * 8)) in ("a1b2", "ab12")


def test_verses_keep_their_halves_and_numbers():
    verses = "aaaa aaaaaa।    bbbbb bbbbb॥      ॥1॥\n" + "ccccc ccccc।    ddd ddddddd॥      ॥2॥\n"
    assert order(verses * 4) == "ab॥cd॥" * 4
    assert cells(verses * 4) == []


RULED = """
------------------------------
| 1 | aaaa aaaaa  | 10 | x   |
|   | bbbbbbb     |    |     |
------------------------------
| 2 | cccc        |    | y   |
------------------------------
| 3 | dddd dd ddd | 30 |     |
------------------------------
"""


@pytest.mark.parametrize(
    "picture", [RULED, re.sub(r"-+\n", "", RULED).replace("|", " ")], ids=["ruled", "unruled"]
)
def test_a_table_is_read_by_rows_and_a_cell_stays_whole(picture):
    picture = picture * 2 if "|" not in picture else picture
    first_rows = [
        (0, 0, "1"),
        (0, 1, "aaaa"),
        (0, 1, "bbbbbbb"),
        (0, 2, "10"),
        (0, 3, "x"),
        (1, 0, "2"),
        (1, 1, "cccc"),
        (1, 3, "y"),
    ]
    assert cells(picture)[:8] == first_rows
    assert cells(picture, chart=True) == []


def test_the_end_of_a_paragraph_stays_out_of_the_ruled_table_below_it():
    text = (
        "\n".join([*column("p", 30, 3), "", "pppp  pppppppppppp  pppp  pppp", "pppppppp pppppppp ppp."])
        + RULED
    )
    assert {(line.words[0].word.text[0] == "p", bool(line.cell)) for line, _ in placed(text)} == {
        (True, False),
        (False, True),
    }


def test_a_long_table_is_given_out_as_it_goes():
    found = placed("".join(f"{n:<5}{'a' * (2 + n % 5) + ' aaa':<15}{7 * n}\n" for n in range(10, 90)))
    assert [line.cell[1] for line, _ in found][::3] == list(range(80))
    assert max(wait for _, wait in found[:150]) <= 30


def test_a_chart_of_letters_is_read_across():
    found = placed("a b c d e f g h i    j k l m n o p q r\n" * 8, chart=True)
    assert [len(line.words) for line, _ in found] == [18] * 8


def test_a_list_is_no_table():
    assert cells("".join(f"{n}.  {line}\n" for n, line in enumerate(column("a", 30, 6)))) == []


def test_paragraphs_start_at_an_indent_a_short_line_or_a_space():
    full = column("a", 30, 3)
    ended = [*full[:2], full[2][:-1] + "."]
    text = [*ended, "   " + full[0][3:].replace(" ", "a", 1), *full[1:], "aaa aa.", *ended, "", *full]
    assert [line.paragraph for line, _ in placed("\n".join(text))] == [0] * 3 + [1] * 4 + [2] * 3 + [3] * 3


def test_a_large_first_letter_joins_its_word():
    cap = "Z", 0, 55, 124, 3 * BODY
    lines = placed("   aaa aaaaa aaaaaaa aa\n   bbbbbb bbbb bbbb bbb\ncccccc ccccccccc cccccc", [cap])
    assert [line.words[0].word.text for line, _ in lines] == ["Zaaa", "bbbbbb", "cccccc"]


def random_picture(rng):
    """Bands of columns and pictures, of any widths, with white or a rule between some."""
    rows = []
    for _ in range(rng.randint(2, 6)):
        edges = sorted(rng.sample(range(0, 100, rng.choice((4, 12))), rng.choice((2, 2, 4, 6))))
        parts = [(a, b, rng.choice("aaaaa#")) for a, b in zip(edges[::2], edges[1::2], strict=True)]
        ruled = rng.random() < 0.1
        for _ in range(rng.choice((1, 1, 2, 5, 5, 8))):
            row = ""
            for left, right, sign in parts:
                text = ""
                while len(text) < right - left:
                    text += sign * rng.randint(3, 8) + " " * (sign != "#")
                row = row.ljust(left) + text[: right - left - 1] + sign + "|" * ruled
            rows.append(row)
        rows += rng.choice(([], [], [], [" "], [" ", " "], ["-" * 100]))
    return "\n".join(rows)


def test_every_word_of_any_layout_comes_out_once_and_sections_never_go_back():
    for seed in range(40):
        picture = random_picture(random.Random(seed))
        boxes = [item.word.box for line, _ in placed(picture) for item in line.words]
        assert len(boxes) == len(set(boxes)) == len(re.findall("a+", picture))


def test_a_later_column_has_its_own_number_and_what_follows_both_a_new_section():
    body = beside(column("b", 16, 9), column("c", 16, 9, 1), gutter="   ")
    found = placed("\n".join([body, "", *column("z", 35, 3)]))
    places = [key for key, _ in groupby((line.section, line.column > 0, line.block) for line, _ in found)]
    assert places == [(0, False, 0), (0, True, 1), (1, False, 2)]


def test_the_answers_of_an_exam_stay_with_their_question():
    question = (
        "{0}.  {1}{1}{1}{1} {1}{1}{1} {1}{1}{1}{1}{1}{1} {1}{1}{1}{1}?\n    "
        + "1) {1}{1}{1}{1}     " * 4
        + "\n"
    )
    assert re.sub(
        r"\d", "", order("".join(question.format(n, c) for n, c in enumerate("abcdef", 2)))
    ) == "".join(c * 5 for c in "abcdef")


def test_two_addresses_side_by_side_are_no_table():
    heads = beside(
        ["aaaaaaa aaa", "aaaa aaaaa ", "aaaaaa     "],
        ["bbbbb bbbbbb", "bbbbbbb bbb", "bbbb bbbb"],
        gutter=" " * 20,
    )
    picture = "\n".join([heads, "", *column("c", 44, 3)])
    assert (order(picture), cells(picture)) == ("abc", [])


@pytest.mark.parametrize("kind", ["two columns", "a table"])
def test_an_endless_roll_holds_a_bounded_number_of_words(kind, monkeypatch):
    sizes, describe = [], sequence.describe
    monkeypatch.setattr(sequence, "describe", lambda boxes: sizes.append(len(boxes.words)) or describe(boxes))
    for module in (sequence, page_order):
        monkeypatch.setattr(module, "MOST_WAITING", 200)
    two = beside(column("a", 16, 400), column("b", 16, 400, 1), gutter="   ")
    found = placed(
        two if kind == "two columns" else "".join(f"{n:<5}aaaa aaa     {7 * n}\n" for n in range(400))
    )
    assert sum(wait is None for _, wait in found) < 150
    assert max(sizes) < 500
    assert sum(sizes) < 25 * sum(len(line.words) for line, _ in found)
