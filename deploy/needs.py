"""Prints what a configuration needs of the system, for deploy/install.

needs.py CONFIG packages|folders|unit|announcement
"""

import grp
import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from lipiscan.tools.cli.config import load_config
from lipiscan.tools.web.address import is_loopback, parse_address

_STATE = Path("/var/lib/lipiscan")
_LOCAL_NETWORKS = "10.0.0.0/8 172.16.0.0/12 192.168.0.0/16 169.254.0.0/16 fc00::/7 fe80::/10"
_ANNOUNCEMENT = """<?xml version="1.0"?>
<!DOCTYPE service-group SYSTEM "avahi-service.dtd">
<service-group>
  <name replace-wildcards="yes">lipiscan on %h</name>
  <service><type>_http._tcp</type><port>{}</port></service>
</service-group>
"""


def _open_port(config: Namespace) -> int:
    """0 unless other machines are to reach the page."""
    host, port = parse_address(config.web) if config.web else ("localhost", 0)
    return port * (not is_loopback(host))


def _written(config: Namespace) -> list[Path]:
    is_file = config.to and config.to != "-" and not config.to.startswith("serial:")
    files = filter(None, (config.to if is_file else None, config.journal, config.options.get("ledger")))
    folders = filter(None, (config.out_dir, *(Path(file).parent for file in files)))
    return [
        f for f in folders if f.is_absolute() and not (f.is_relative_to(_STATE) or f.is_relative_to("/dev"))
    ]


def _quoted(path: Path) -> str:
    """The minus lets the service start while a disk is absent."""
    return '"-{}"'.format(
        str(path).replace("\\", "\\\\").replace('"', '\\"').replace("%", "%%").replace("\n", "\\n")
    )


def _unit(config: Namespace) -> Iterator[str]:
    yield "# Made by deploy/install from /etc/lipiscan.toml.\n[Service]"
    wanted = {
        "gpio": (config.gpio_button, config.gpio_led) != (None, None),
        "audio": config.speak,
        "video": config.source.startswith("camera:"),
    }
    known = {group.gr_name for group in grp.getgrall()}
    yield from (f"SupplementaryGroups={name}" for name in wanted if wanted[name] and name in known)
    if port := _open_port(config):
        yield f"IPAddressAllow={_LOCAL_NETWORKS}"
    if config.web and (port or parse_address(config.web)[1]) < 1024:
        yield "CapabilityBoundingSet=CAP_NET_BIND_SERVICE\nAmbientCapabilities=CAP_NET_BIND_SERVICE"
    yield from (f"ReadWritePaths={_quoted(folder)}" for folder in _written(config))
    read = [config.source.removeprefix("watch:"), config.model or "", *(config.on_status or ())]
    if any(Path(path).parts[1:2] in (("home",), ("root",)) for path in (*_written(config), *read)):
        yield "ProtectHome=read-only"


def main(path: str, what: str) -> str:
    os.environ["STATE_DIRECTORY"] = str(_STATE)
    config = load_config(Path(path))
    return {
        "packages": "espeak-ng" * bool(config.speak),
        "folders": "".join(f"{folder}\0" for folder in _written(config)),
        "unit": "".join(f"{line}\n" for line in _unit(config)),
        "announcement": _ANNOUNCEMENT.format(port) if (port := _open_port(config)) else "",
    }[what]


if __name__ == "__main__":
    sys.stdout.write(main(*sys.argv[1:]))
