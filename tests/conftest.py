import ctypes.util
import importlib.util
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

import cv2
import pytest
from helpers import need, page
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
