import os

import cv2
import pytest
from helpers import cli, contents, need, page, tool, until


def test_the_page_is_corrected_and_saved_from_the_keyboard(tmp_path):
    try:
        from selenium import webdriver
        from selenium.webdriver import Keys
    except ImportError:
        need(False, "selenium")
    image = page().copy()
    image[160:200, 200:330] = cv2.GaussianBlur(image[160:200, 200:330], (0, 0), 3.5)
    cv2.imwrite(str(scan := tmp_path / "<img src=x>.png"), image)
    assert cli("review", scan, "--out", tmp_path / "review.html").returncode == 0
    expected = cli("read", scan).out.splitlines()
    options = webdriver.ChromeOptions()
    options.binary_location = tool("chromium")
    flags = "headless disable-gpu disable-quic no-first-run disable-sync"
    flags += " disable-background-networking disable-component-update"
    for flag in flags.split() + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.add_experimental_option("prefs", {"download.default_directory": str(tmp_path / "saved")})
    with webdriver.Chrome(options, webdriver.ChromeService(tool("chromedriver"))) as browser:
        browser.get((tmp_path / "review.html").as_uri())
        assert (
            browser.execute_script("return [...document.images].map(i => i.naturalWidth > 0)") == [True] * 9
        )
        doubtful = browser.execute_script("return document.querySelector('mark').textContent")
        keys = webdriver.ActionChains(browser).send_keys(Keys.F8, "<b>ಸರಿ", Keys.ENTER, Keys.END, " OK")
        keys.key_down(Keys.CONTROL).send_keys("s").key_up(Keys.CONTROL).perform()
        if shot := os.environ.get("REVIEW_SCREENSHOT"):
            browser.save_screenshot(shot)
        saved = until(lambda: next((tmp_path / "saved").glob("*.gt.txt"), None))
        at = next(i for i, row in enumerate(expected) if doubtful in row.split())
        expected[at], expected[at + 1] = expected[at].replace(doubtful, "<b>ಸರಿ", 1), expected[at + 1] + " OK"
        assert until(lambda: contents(saved)).splitlines() == expected


@pytest.mark.parametrize("name", ["absent.png", "empty.png"])
def test_a_bad_page_does_not_stop_the_others(name, png, tmp_path):
    (tmp_path / "empty.png").touch()
    assert cli("review", tmp_path / name, png, "--out", tmp_path / "r.html").returncode == 3
    assert contents(tmp_path / "r.html").count('class="line"') == 9
