"""The board's page in Chromium, at a phone's width."""

import os

import pytest
from appliance import board
from helpers import text, until
from selenium import webdriver
from selenium.webdriver import Keys


def said(browser, selector):
    return browser.execute_script("return document.querySelector(arguments[0])?.textContent ?? ''", selector)


def tab_to(browser, words):
    for _ in range(30):
        if words in browser.switch_to.active_element.accessible_name:
            return browser.switch_to.active_element
        webdriver.ActionChains(browser).send_keys(Keys.TAB).perform()
    pytest.fail(f"the keyboard cannot reach {words}")


def check_look(browser, name):
    if folder := os.environ.get("SCREENSHOTS"):
        browser.save_screenshot(f"{folder}/{name}.png")
    widest = "return Math.max(...[...document.querySelectorAll('html, .scroller')].map(e => e.scrollWidth))"
    assert browser.execute_script(widest) <= 390


def test_a_book_is_scanned_named_proofread_and_downloaded_from_the_keyboard(sane, pnm, browser, tmp_path):
    browser.execute_cdp_cmd(
        "Emulation.setDeviceMetricsOverride",
        {"width": 390, "height": 844, "deviceScaleFactor": 2, "mobile": False},
    )
    settings = {
        "source": "sane:pnm:0",
        "options": {"filename": str(pnm)},
        "documents": "manual",
        "format": "pdf,text",
    }
    with board(tmp_path, web_password="sesame", **settings) as served:
        browser.get(served.url.replace("//", "//lipiscan:sesame@"))
        for pages in ("1 page", "2 pages"):
            tab_to(browser, "Scan").send_keys(Keys.ENTER)
            until(lambda pages=pages: said(browser, "[role=status]").startswith(f"Ready. {pages} in"))
        assert text().splitlines()[0] in said(browser, "[role=log][aria-live] [lang=kn]")
        until(
            lambda: (
                browser.execute_script("return [...document.images].filter(i => i.naturalWidth).length") == 2
            )
        )
        tab_to(browser, "Name").send_keys(Keys.CONTROL, "a", Keys.NULL, "<i>ಕಥೆ", Keys.ENTER)
        until(lambda: "in <i>ಕಥೆ" in said(browser, "[role=status]"))
        check_look(browser, "board")
        tab_to(browser, "Undo").send_keys(Keys.ENTER)
        served.reach(pages=1)
        tab_to(browser, "Finish").send_keys(Keys.SPACE)
        until(lambda: said(browser, "#finished h3") == "<i>ಕಥೆ, 1 page")
        tab_to(browser, "Proofread <i>").send_keys(Keys.ENTER)
        until(lambda: browser.switch_to.active_element.aria_role == "textbox", 20)
        first = browser.current_window_handle
        browser.switch_to.new_window("tab")
        browser.get(served.url.replace("//", "//lipiscan:sesame@") + "#1")
        until(lambda: browser.switch_to.active_element.aria_role == "textbox", 20)
        for keys in ((Keys.ENTER, "two "), ("one ",)):
            webdriver.ActionChains(browser).send_keys(*keys).perform()
            until(lambda: said(browser, "#status") == "Saved on the board")
            browser.switch_to.window(first)
        check_look(browser, "proof")
        assert (
            min(each.rect["height"] for each in browser.find_elements("css selector", ".picture svg")) >= 36
        )
        browser.back()
        until(lambda: browser.find_element("id", "scan").is_displayed())
        tab_to(browser, "as TXT").send_keys(Keys.ENTER)
        saved = until(lambda: list((tmp_path / "saved").glob("*.txt")))[0].read_text("utf-8")
        one, two, *rest = text().splitlines()
        assert saved.splitlines() == [f"one {one}", f"two {two}", *rest]
        browser.find_element("id", "upload").send_keys(str(pnm))
        served.reach(state="ready", pages=1)
        fetched = browser.execute_script(
            "return performance.getEntriesByType('resource').map(e => new URL(e.name).host)"
        )
        assert set(fetched) == {f"127.0.0.1:{served.port}"}
