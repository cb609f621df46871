import ctypes.util
import importlib.util
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

import cv2
import pytest
from helpers import need, page, tool
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    if item.get_closest_marker("torch") and not importlib.util.find_spec("torch"):
        pytest.skip("needs PyTorch")


@pytest.fixture(autouse=True)
def private_settings(tmp_path_factory, monkeypatch):
    """No test sees the user's state, or any SANE back end that could probe the network."""
    folder = tmp_path_factory.mktemp("settings")
    (folder / "dll.conf").write_text("test\npnm\n")
    monkeypatch.setenv("SANE_CONFIG_DIR", str(folder))
    monkeypatch.setenv("XDG_STATE_HOME", str(folder))
    monkeypatch.delenv("STATE_DIRECTORY", raising=False)


@pytest.fixture
def sane():
    need(ctypes.util.find_library("sane"), "libsane1")


@pytest.fixture
def png(tmp_path):
    cv2.imwrite(str(path := tmp_path / "page.png"), page())
    return path


@pytest.fixture
def pnm(tmp_path):
    cv2.imwrite(str(path := tmp_path / "page.pgm"), page())
    return path


@pytest.fixture
def browser(tmp_path):
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = tool("chromium")
    flags = "headless disable-gpu disable-quic no-first-run disable-sync window-size=1400,1000"
    flags += " disable-background-networking disable-component-update"
    for flag in flags.split() + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.add_experimental_option(
        "prefs",
        {
            "download.default_directory": str(tmp_path / "saved"),
            "profile.default_content_setting_values.automatic_downloads": 1,
        },
    )
    with webdriver.Chrome(options, webdriver.ChromeService(tool("chromedriver"))) as made:
        yield made
