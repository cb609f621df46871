import csv
import json
import re
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import cv2
import numpy as np
import pytest
from helpers import cli, page, text, tool
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from lipiscan.device.files.images import open_pages
from lipiscan.device.output.formats import FORMATS
from lipiscan.engine import Line, PageEnd, Word
from lipiscan.engine.scripts import SCRIPTS


def line(words, **place):
    return Line(words, (0, 0, 9, 9), 1.0, (Word(words, (0, 0, 9, 9), 1.0),), **place)


def test_each_line_goes_out_at_once_and_pages_are_parted_by_form_feeds():
    form = FORMATS["text"]()
    found = [
        line("a"),
        line("b", column=5),
        line("d", section=1),
        PageEnd(1, True),
        PageEnd(2, True),
        line("e"),
    ]
    assert [form.event(event) for event in found] == [
        b"a\n",
        b"b\n",
        b"d\n",
        b"",
        b"\f",
        b"\fe\n",
    ]


def test_jsonl_has_the_promised_keys(png):
    *found, end = map(json.loads, cli("read", png, "--format", "jsonl").out.splitlines())
    assert [event["text"] for event in found] == text().splitlines()
    assert set(found[0]) >= {"type", "page", "block", "text", "box", "confidence", "rows_read", "words"}
    assert set(found[0]["words"][0]) == {"text", "box", "confidence"}
    assert (end["type"], end["page"], end["complete"]) == ("page", 1, True)


@pytest.mark.parametrize("kind", ["hocr", "alto"])
def test_markup_passes_an_outside_parser(kind, png):
    named = png.rename(png.with_name("a<b>&\"'.png"))
    done = cli("read", named, named, "--format", kind)
    subprocess.run([tool("xmllint"), "--noout", "--nonet", "-"], input=done.stdout, check=True)
    root = ElementTree.fromstring(done.stdout)
    words = [
        e.get("CONTENT") or e.text for e in root.iter() if e.get("CONTENT") or e.get("class") == "ocrx_word"
    ]
    assert words == text().split() * 2
    assert root.findtext(".//{*}title") or root.findtext(".//{*}fileName") == str(named)
    form = FORMATS[kind]()
    data = form.start() + form.event(line('<&">')) + form.event(PageEnd(1, True)) + b"".join(form.finish())
    assert any('<&">' in (e.get("CONTENT"), e.text) for e in ElementTree.fromstring(data).iter())


@pytest.mark.parametrize(
    ("lang", "turns"), [("kn", 0), ("te", 0), ("ne", 0), ("kn", 1), ("kn", 2), ("kn", 3)]
)
def test_pdftotext_gives_back_the_text_and_the_scan_is_kept(lang, turns, tmp_path):
    cv2.imwrite(str(tmp_path / "a.png"), np.rot90(page(lang), turns))
    cli("read", tmp_path / "a.png", "--format", "pdf", "--to", pdf := tmp_path / "a.pdf")
    subprocess.run([tool("qpdf"), "--check", pdf], check=True, capture_output=True)
    extracted = subprocess.run([tool("pdftotext"), pdf, "-"], check=True, capture_output=True).stdout.decode()
    assert [row for row in extracted.splitlines() if row.strip()] == cli(
        "read", tmp_path / "a.png"
    ).out.splitlines()
    assert (next(open_pages(pdf)) == page(lang)).all()


@pytest.mark.parametrize("script", SCRIPTS.values(), ids=SCRIPTS)
def test_icu_reads_our_iscii(script):
    ka = script.consonants[0]
    # ISCII has no code for ॲ, and ICU does not allow the other three in their scripts.
    letters = [c for c in script.consonants + script.vowels + script.digits if c not in "ॲೞಱ"]
    words = " ".join(
        [
            *letters,
            *(ka + sign for sign in (script.signs + script.modifiers).replace("ఁ", "")),
            f"{ka}{script.virama}\u200c{ka}",
            "OCR 42",
        ]
    )
    data = FORMATS["iscii"]().encode(words + "\n" + words)
    decoded = subprocess.run(
        [tool("uconv"), "-f", "ISCII,version=0", "-t", "utf-8"], input=data, capture_output=True, check=True
    )
    assert decoded.stdout.decode() == words + "\n" + words


def test_a_character_with_no_iscii_code_is_reported(caplog):
    assert FORMATS["iscii"]().encode("₹5 ₹") == b"?5 ?"
    assert caplog.text.count("U+20B9") == 1


def test_two_inputs_with_one_stem_do_not_overwrite_each_other(png, pnm, tmp_path):
    shutil.copy(png, tmp_path / "page-2.png")
    assert cli("read", png, pnm, tmp_path / "page-2.png", "--out-dir", tmp_path / "out").returncode == 0
    assert {f.name: f.read_text("utf-8") for f in (tmp_path / "out").iterdir()} == dict.fromkeys(
        ("page.txt", "page-2.txt", "page-2-2.txt"), text()
    )


TABLE = [(0, 0, "a"), (0, 1, "b"), (0, 1, "c|d"), (1, 1, "e")]


def document():
    cells = [
        line(words, table=1, row=r, cell=c, block=1, paragraph=9 + 2 * r + c, size=10)
        for r, c, words in TABLE
    ]
    heading = line("Title", size=20, lang="en", baseline=(0, 7, 9, 8))
    return [heading, line("*x*", paragraph=1, size=10, lang="kn"), *cells, PageEnd(1, True, 9, 9)]


def written(kind, found):
    form = FORMATS[kind]()
    return b"".join([form.start(), *map(form.event, found), *form.finish()]).decode()


def test_a_row_of_a_table_is_one_line_of_text():
    assert written("text", document()) == "Title\n*x*\na\tb c|d\n\te\n"


def test_markdown_has_headings_paragraphs_and_tables():
    html = MarkdownIt().enable("table").render(written("markdown", document())).replace("\n", "")
    assert html.startswith("<h1>Title</h1><p>*x*</p><table>")
    assert re.findall("<t[hd]>(.*?)</", html) == ["a", "b c|d", "", "e"]


@given(st.text("#*_-+=>[]()<`~|&;!.\\1a ", min_size=1).filter(str.strip))
def test_nothing_printed_is_taken_for_markdown(words):
    words = " ".join(words.split())
    html = (
        MarkdownIt()
        .enable(["table", "strikethrough"])
        .render(written("markdown", [line(words), PageEnd(1, True)]))
    )
    paragraph = ElementTree.fromstring(html)
    assert (paragraph.tag, paragraph.text, len(paragraph)) == ("p", words, 0)


@pytest.mark.parametrize(
    ("first", "second", "joined"),
    [
        ("ಅವರು ಹೇಳು", "ತ್ತಾರೆ ಎಂದು", "ಅವರು ಹೇಳುತ್ತಾರೆ ಎಂದು"),
        ("ಅವರು ಮತ್ತು", "ನಾವು", "ಅವರು ಮತ್ತು ನಾವು"),
        ("a li-", "brary", "a library"),
        ("a well-", "known book", "a well-known book"),
        ("it is some-", "thing", "it is something"),
    ],
)
def test_markdown_joins_a_word_that_a_line_broke(first, second, joined):
    def spaced(words):
        return replace(
            line(words, lang="kn", size=5), words=tuple(Word(w, (0, 0, 9, 9), 1) for w in words.split())
        )

    assert written("markdown", [spaced(first), spaced(second), PageEnd(1, True)]) == joined + "\n"


def test_hocr_and_alto_carry_paragraphs_tables_baselines_and_languages():
    hocr, alto = (ElementTree.fromstring(written(kind, document())) for kind in ("hocr", "alto"))
    assert [len(row) for row in hocr.iterfind(".//{*}table/{*}tr")] == [2, 2]
    assert len(hocr.findall(".//*[@class='ocr_par']")) == len(alto.findall(".//{*}TextBlock")) == 5
    first = hocr.find(".//*[@class='ocr_line']")
    assert (first.get("lang"), first.get("title")) == ("en", "bbox 0 0 9 9; baseline 0.1111 -2")
    assert [(each.get("LANG"), each.get("BASELINE")) for each in alto.findall(".//{*}TextLine")[:2]] == [
        ("en", "0,7 9,8"),
        ("kn", None),
    ]
    assert alto.get("SCHEMAVERSION") == "4.2"
    assert len(alto.findall(".//{*}ComposedBlock[@TYPE='table']/{*}ComposedBlock")) == 2
    names = [each.get("ID") for each in alto.iter() if each.get("ID")]
    assert len(set(names)) == len(names)


def test_csv_holds_the_tables_alone_with_their_empty_cells():
    rows = list(csv.reader(written("csv", document()).removeprefix("\ufeff").splitlines()))
    assert rows == [["a", "b c|d"], ["", "e"]]


@pytest.mark.parametrize(
    ("cell", "safe"),
    [
        ("=1+1", "'=1+1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("-2+3", "'-2+3"),
        ("+cmd", "'+cmd"),
        ("a;=1", "a;'=1"),
        ("-1,200.50", "-1,200.50"),
    ],
)
def test_no_cell_is_a_formula(cell, safe):
    events = [line(cell, table=1, row=0, cell=0), line("b", table=2, row=0, cell=0), PageEnd(1, True)]
    assert list(csv.reader(written("csv", events).removeprefix("\ufeff").splitlines())) == [[safe], [], ["b"]]
