"""What deploy/install makes of a configuration. The script itself needs a machine of its own, and root."""

import subprocess
import sys

import pytest
from helpers import CHECKOUT, config, tool


def needs(folder, what, **settings):
    command = [sys.executable, CHECKOUT / "deploy/needs.py", config(folder, source="sane:", **settings), what]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize(
    ("web", "is_open"), [({}, False), ({"web": "[::1]:8080"}, False), ({"web": "0.0.0.0:8080"}, True)]
)
def test_the_local_network_is_let_in_only_if_the_page_asks_for_it(web, is_open, tmp_path):
    unit, announcement = (needs(tmp_path, what, web_password="x", **web) for what in ("unit", "announcement"))
    assert ("IPAddressAllow=" in unit, "<port>8080<" in announcement, "any" in unit) == (
        is_open,
        is_open,
        False,
    )


def test_systemd_accepts_the_folders_and_rights_that_a_configuration_needs(tmp_path):
    settings = {
        "out_dir": '/home/pi/my "100%" scans',
        "to": "serial:/dev/serial0",
        "speak": True,
        "web": "localhost:80",
    }
    unit = needs(tmp_path, "unit", **settings)
    assert {
        "ProtectHome=read-only",
        "SupplementaryGroups=audio",
        "AmbientCapabilities=CAP_NET_BIND_SERVICE",
    } < set(unit.splitlines())
    assert needs(tmp_path, "folders", **settings) == settings["out_dir"] + "\0"
    (path := tmp_path / "x.service").write_text(f"[Service]\nExecStart={sys.executable}\n{unit}")
    done = subprocess.run([tool("systemd-analyze"), "verify", path], capture_output=True, text=True)
    assert (done.returncode, done.stdout + done.stderr) == (0, "")


def test_a_wrong_flag_does_nothing():
    done = subprocess.run([CHECKOUT / "deploy/install", "--remov"], capture_output=True, text=True)
    assert (done.returncode, "--remove" in done.stderr) == (2, True)
