"""The advice that is given when an optional part is missing."""

import sys

import pytest

from lipiscan.device.extras import how_to_install


@pytest.mark.parametrize(
    ("mark", "command"),
    [("pipx_metadata.json", "pipx install --force"), ("pyvenv.cfg", "'/my env/bin/python' -m pip install")],
)
def test_the_advice_installs_into_the_python_that_is_running(tmp_path, monkeypatch, mark, command):
    (tmp_path / mark).touch()
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    monkeypatch.setattr(sys, "executable", "/my env/bin/python")
    assert how_to_install("train").endswith(f"run: {command} '.[train]'")
