import os

import cv2
import numpy as np
import pytest
from helpers import cli, contents, fixture, page, tool, until
from selenium import webdriver
from selenium.webdriver import Keys


@pytest.fixture
def browser(tmp_path):
    options = webdriver.ChromeOptions()
    options.binary_location = tool("chromium")
    flags = "headless disable-gpu disable-quic no-first-run disable-sync window-size=1400,1000"
    flags += " disable-background-networking disable-component-update"
    for flag in flags.split() + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.add_experimental_option("prefs", {"download.default_directory": str(tmp_path / "saved")})
    with webdriver.Chrome(options, webdriver.ChromeService(tool("chromedriver"))) as made:
        yield made


def reviewed(browser, tmp_path):
    """Opens a page with one overprinted word and one line in another script, and gives its lines as read."""
    image = np.vstack((page(), fixture("unknown-script")[:130, :1280]))
    image[160:200, 200:330] = np.minimum(image[160:200, 200:330], image[160:200, 400:530])
    cv2.imwrite(str(scan := tmp_path / "<img src=x>.png"), image)
    assert cli("review", scan, "--out", tmp_path / "review.html").returncode == 0
    browser.get((tmp_path / "review.html").as_uri())
    return cli("read", scan).out.splitlines()


def press(browser, modifier, key):
    webdriver.ActionChains(browser).key_down(modifier).send_keys(key).key_up(modifier).perform()


def saved(browser, tmp_path):
    press(browser, Keys.CONTROL, "s")
    return until(lambda: contents(next((tmp_path / "saved").glob("*.gt.txt"), tmp_path / "no"))).splitlines()


def test_the_page_is_corrected_and_saved_from_the_keyboard(browser, tmp_path):
    expected = reviewed(browser, tmp_path)
    assert browser.execute_script("return [...document.images].map(i => i.naturalWidth > 0)") == [True] * 10
    doubtful = browser.execute_script("return document.querySelector('mark').textContent")
    webdriver.ActionChains(browser).send_keys(Keys.F8, "<b>ಸರಿ", Keys.ENTER, Keys.END, " OK").perform()
    at = next(i for i, row in enumerate(expected) if doubtful in row.split())
    expected[at], expected[at + 1] = expected[at].replace(doubtful, "<b>ಸರಿ", 1), expected[at + 1] + " OK"
    assert saved(browser, tmp_path) == expected


def test_lines_are_added_and_removed_and_outlast_a_reload(browser, tmp_path):
    expected = reviewed(browser, tmp_path)
    boxes = browser.find_elements("css selector", "rect:not(.unread)")
    assert len(boxes) == 9
    boxes[4].click()
    press(browser, Keys.ALT, Keys.DELETE)
    press(browser, Keys.CONTROL, Keys.ENTER)
    actions = webdriver.ActionChains(browser).send_keys("typed")
    actions.move_to_element_with_offset(boxes[6], 0, 8).click_and_hold().move_by_offset(60, 8).release()
    actions.send_keys("dragged").click(browser.find_element("css selector", "rect.unread")).send_keys(
        "unread"
    ).perform()
    browser.refresh()
    if shot := os.environ.get("REVIEW_SCREENSHOT"):
        browser.save_screenshot(shot)
    assert saved(browser, tmp_path) == [
        *expected[:4],
        "typed",
        *expected[5:7],
        "dragged",
        *expected[7:],
        "unread",
    ]


@pytest.mark.parametrize("name", ["absent.png", "empty.png"])
def test_a_bad_page_does_not_stop_the_others(name, png, tmp_path):
    (tmp_path / "empty.png").touch()
    assert cli("review", tmp_path / name, png, "--out", tmp_path / "r.html").returncode == 3
    assert contents(tmp_path / "r.html").count('class="line"') == 9
