import os
import shutil

import cv2
import numpy as np
import pytest
from helpers import cli, contents, fixture, page, save_pages, text, until
from selenium import webdriver
from selenium.webdriver import Keys


def opened(browser, tmp_path, *arguments):
    assert cli("review", *arguments, "--out", tmp_path / "review.html").returncode == 0
    browser.get((tmp_path / "review.html").as_uri())


def reviewed(browser, tmp_path):
    """Opens a page with one overprinted word and one line in another script, and gives its lines as read."""
    image = np.vstack((page(), fixture("unknown-script")[:130, :1280]))
    image[160:200, 200:330] = np.minimum(image[160:200, 200:330], image[160:200, 400:530])
    cv2.imwrite(str(scan := tmp_path / "<img src=x>.png"), image)
    opened(browser, tmp_path, scan)
    return cli("read", scan).out.splitlines()


def keys(browser, *typed):
    """A pair is a key with its modifier."""
    actions = webdriver.ActionChains(browser)
    for each in typed:
        actions.key_down(each[0]).send_keys(each[1]).key_up(each[0]) if type(
            each
        ) is tuple else actions.send_keys(each)
    actions.perform()


def saved(browser, tmp_path, count=1):
    """The lines of each file that Ctrl+S saves, or of the only one."""
    shutil.rmtree(folder := tmp_path / "saved", ignore_errors=True)
    keys(browser, (Keys.CONTROL, "s"))
    until(lambda: sum(bool(contents(path)) for path in folder.glob("*.gt.txt")) == count)
    files = {path.name: contents(path).splitlines() for path in folder.glob("*.gt.txt")}
    return files if count > 1 else files.popitem()[1]


def test_the_page_is_corrected_and_saved_from_the_keyboard(browser, tmp_path):
    expected = reviewed(browser, tmp_path)
    assert until(
        lambda: browser.execute_script("return [...document.images].map(i => i.naturalWidth)") == [1280]
    )
    marks = browser.find_elements("css selector", "mark")
    assert len(browser.find_elements("css selector", ".frame rect.doubt")) == len(marks)
    doubtful = marks[0].text
    keys(browser, Keys.F8, "<b>ಸರಿ", Keys.ENTER, Keys.END, " OK", *[Keys.DOWN] * 9, "unread")
    at = next(i for i, row in enumerate(expected) if doubtful in row.split())
    expected[at], expected[at + 1] = expected[at].replace(doubtful, "<b>ಸರಿ", 1), expected[at + 1] + " OK"
    if folder := os.environ.get("SCREENSHOTS"):
        browser.save_screenshot(f"{folder}/review.png")
    assert saved(browser, tmp_path) == [*expected, "unread"]


def test_lines_are_added_and_removed_and_outlast_a_reload(browser, tmp_path):
    expected = reviewed(browser, tmp_path)
    boxes = browser.find_elements("css selector", "rect.read")
    assert len(boxes) == 9
    boxes[4].click()
    keys(browser, (Keys.ALT, Keys.DELETE), (Keys.CONTROL, Keys.ENTER), "typed")
    actions = webdriver.ActionChains(browser)
    actions.move_to_element_with_offset(boxes[6], 0, 8).click_and_hold().move_by_offset(60, 8).release()
    actions.send_keys("dragged").click(browser.find_element("css selector", "rect.unread")).send_keys(
        "unread"
    ).perform()
    browser.refresh()
    assert saved(browser, tmp_path) == [
        *expected[:4],
        "typed",
        *expected[5:7],
        "dragged",
        *expected[7:],
        "unread",
    ]


def test_lines_are_moved_joined_and_split(browser, tmp_path, png):
    opened(browser, tmp_path, png)
    keys(
        browser,
        (Keys.ALT, Keys.DOWN),
        Keys.DOWN,
        (Keys.ALT, "j"),
        Keys.DOWN,
        Keys.HOME,
        (Keys.CONTROL, Keys.RIGHT),
        (Keys.ALT, Keys.ENTER),
    )
    a, b, c, d, e, *rest = text().splitlines()
    assert saved(browser, tmp_path) == [b, a, f"{c} {d}", *e.split(" ", 1), *rest]


def test_a_line_added_at_the_top_of_a_second_column_starts_that_column(browser, tmp_path, png):
    opened(browser, tmp_path, png)
    boxes = [
        [0, 0, 900, 40],
        [0, 100, 400, 130],
        [0, 150, 400, 180],
        [500, 150, 900, 180],
        [500, 200, 900, 230],
    ]
    added = [500, 100, 900, 130], [0, 200, 400, 230], [910, 200, 950, 230]
    script = "return placeFor(arguments[0].map(box => ({box})), arguments[1])"
    assert [browser.execute_script(script, boxes, box) for box in added] == [3, 3, 5]


def test_two_tabs_and_two_scans_of_one_name_lose_nothing(browser, tmp_path, png):
    scans = [tmp_path / "a/p.png", tmp_path / "b/p.png"]
    for scan in scans:
        scan.parent.mkdir()
        shutil.copy(png, scan)
    opened(browser, tmp_path, *scans)
    first = browser.current_window_handle
    browser.switch_to.new_window("tab")
    browser.get((tmp_path / "review.html").as_uri())
    keys(browser, *[Keys.DOWN] * 9, "second ", *[Keys.UP] * 8, "other ")
    browser.switch_to.window(first)
    keys(browser, "first ")
    browser.refresh()
    one, two, *rest = text().splitlines()
    wanted = {
        "a.p.png.gt.txt": [f"first {one}", f"other {two}", *rest],
        "b.p.png.gt.txt": [f"second {one}", two, *rest],
    }
    assert saved(browser, tmp_path, 2) == wanted
    shutil.copy(tmp_path / "saved/b.p.png.gt.txt", tmp_path / "b")
    assert "'second ' → ''" in cli("eval", tmp_path / "b").out


def test_a_truth_of_some_pages_is_taken_up_again_and_scored_against_those_alone(browser, tmp_path):
    book = save_pages(tmp_path / "book.tif", page("te"), page(), page("ne"))
    opened(browser, tmp_path, book, "--pages", "2-3")
    assert saved(browser, tmp_path) == (text() + text("ne")).splitlines()
    (truth,) = (tmp_path / "saved").iterdir()
    shutil.copy(truth, tmp_path)
    assert cli("eval", tmp_path).out.splitlines()[2].split()[:2] == ["total", "0.00"]
    edited = [*text().splitlines()[1:], "added", *text("ne").replace(" ", " x ", 1).splitlines()]
    (tmp_path / truth.name).write_text("\r\n".join(edited), "utf-16")
    opened(browser, tmp_path, book, "--pages", "2-3")
    assert browser.execute_script(
        "return [...document.querySelectorAll('.lines')].map(e => e.children.length)"
    ) == [10, 7]
    assert saved(browser, tmp_path) == edited


def test_doubtful_numbers_are_gone_through_alone_and_never_lie_under_the_header(browser, tmp_path, png):
    opened(browser, tmp_path, png)
    browser.set_window_size(500, 500)
    browser.execute_script("""
        const word = (text, n, doubtful) => [text, [100 * n, 0, 100 * n + 90, 30], doubtful];
        const line = (n) => ({text: `${n} a 7`, box: [0, 0, 300, 30], cell: [1, n + 1, 2],
            words: [word(`${n}`, 0, n % 10 === 0), word("a", 1, true), word("7", 2, false)]});
        const own = {size: [400, 400], page: 1, image: "", read: [...Array(30).keys()].map(line), unread: []};
        new Proof(document.querySelector("main"), [{name: "", sheets: [own]}], () => {}, []);
        document.querySelector(".text").focus();""")
    place = """const [word, header] = [getSelection().getRangeAt(0), document.querySelector("header")];
        return [`${word}`, word.getBoundingClientRect().top >= header.getBoundingClientRect().bottom]"""
    seen = [
        keys(browser, key) or browser.execute_script(place) for key in (*[Keys.F9] * 3, (Keys.SHIFT, Keys.F9))
    ]
    assert seen == [["0", True], ["10", True], ["20", True], ["10", True]]
    assert "Table 1, row 11, cell 2" in browser.switch_to.active_element.accessible_name
    browser.find_element("id", "numbers").click()
    assert sum(line.is_displayed() for line in browser.find_elements("css selector", ".line")) == 3


@pytest.mark.parametrize("name", ["absent.png", "empty.png"])
def test_a_bad_page_does_not_stop_the_others(name, png, tmp_path):
    (tmp_path / "empty.png").touch()
    assert cli("review", tmp_path / name, png, "--out", tmp_path / "r.html").returncode == 3
    assert all(line in contents(tmp_path / "r.html") for line in text().splitlines())
