"""Web and e-mail addresses, which hold no spaces and few capitals."""

import re
from collections.abc import Sequence

ADDRESS = re.compile(r"(?i)\bht{1,3}ps?(?:\b|.//)|www[.,]|\w@|^@")
"""Found in a word that is an address, or the start of one."""
# Like the patterns below, this is compiled on its first use, which saves time at the start.
_ANOTHER = r"(?i)ht{1,3}ps?:|www[.,]|[\w.-]+@"
# Two parts that meet at a sign which no address starts or ends with.
_UNFINISHED = r"[!-~]*(?:(?:[:@_=]|//) | [:/.@_])[!-~]+"
_START = r"(?i:[:/]/|\bwww[.,])"
_ENDING = "(?:com?|org|net|gov|edu|ac|nic|info|in|np)"
# Typewriter faces leave as wide a gap at a stop as at a space, and a pale stop may be lost in it. Such a gap is known
# by a host that has not ended on its left, and by the host's ending on its right.
_AFTER_STOP = rf"{_START}[\w.,-]+[.,]$", rf"(?:[a-z\d-]+[.,] ?)?{_ENDING}/"
_LOST_STOP = rf"{_START}[a-z\d-]+$", rf"(?:[a-z\d-]+[.,] ?)?{_ENDING}[./]"
_HOST_COMMA = r"(?<=[a-z]),(?=[a-z]{2})"
# Doubled narrow strokes are too close for the classifier to count, and small letters look like capitals.
_SCHEME = r"(?i)\bht{1,3}p(s?)(?::/{0,3}|.?//)"
_HOST = r"(?i)(?:^|//|@|\bw{3}\.)[a-z\d.-]+\.[a-z]{2,}"
# The capitals that differ from small letters only in size, or not at all.
_LIKE_SMALL = "COSUVWXZI"


def address_joint(left: str, rest: Sequence[str]) -> str | None:
    """What stands between `left` and the words after it, if one address runs through them."""
    if re.match(_ANOTHER, rest[0]):
        return None
    for joint, (before, after) in (("", _AFTER_STOP), (".", _LOST_STOP)):
        if re.search(before, left) and re.match(after, " ".join(rest)):
            return joint
    return (
        "" if ADDRESS.search(left + rest[0][0]) and re.fullmatch(_UNFINISHED, f"{left} {rest[0]}") else None
    )


def mended(address: str) -> str:
    """With its scheme spelt rightly, and its host in small letters and with stops for commas."""

    def host(found: re.Match[str]) -> str:
        same_shape = all(c in _LIKE_SMALL for c in found[0] if c.isupper())
        return found[0].lower() if same_shape and not found[0].isupper() else found[0]

    if not address.isupper():
        address = re.sub(_SCHEME, lambda found: f"http{found[1].lower()}://", address)
    return re.sub(_HOST, host, re.sub(_HOST_COMMA, ".", address))
