"""Where the page is served."""

import ipaddress
import re

from ...engine import UsageError


def parse_address(text: str) -> tuple[str, int]:
    found = re.fullmatch(r"(?:\[([0-9a-fA-F:.]+)\]|([\w.-]+)):(\d{1,5})", text, re.ASCII)
    if not found or not 0 < int(found[3]) < 1 << 16:
        raise UsageError(f'web must be "HOST:PORT", as in "127.0.0.1:8080" or "0.0.0.0:8080", not {text!r}')
    return found[1] or found[2], int(found[3])


def is_loopback(host: str) -> bool:
    try:
        return host.lower() == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
