"""Made-up numbers, dates, amounts and addresses, which running text has too few of."""

import random
import re
import string
from collections.abc import Sequence

from ....engine.scripts.base import RAISED_DIGITS

# In these patterns, 9 is any digit and N is a number of one to four digits.
_PLAIN_NUMBERS = ("N", "N", "N", "N.", "(N)", "N)", "9", "99", "9.")
_COMPOUND = (
    *(
        "99-99-9999",
        "99/99/9999",
        "9999/99/99",
        "99.99.9999",
        "9999-99-99",
        "9999/999",
        "9999-99",
        "N/N",
        "N-N",
    ),
    *("9,999", "99,999", "9,99,999", "9,999.99", "99,999/-", "N.N", "9.9", "99:99", "N%", "₹N", "॥N॥", "॥N॥"),
    *("11-91-9911", "191/9911", "11", "91"),
    *("9999999999", "99-9999999", "+999-9-9999999", "999999", "N,N"),
)
# Nepali parts a date, and rupees from paisa, with a danda. Its amounts are mostly round.
_NEPALI = (
    *("9999।99।99", "9999।9।9", "9999।9।99", "999।99", "N।-", "9।-", "99।-", "9,999।-", "N।००", "N।५०"),
    *("9००", "9,०००", "9,५००", "99,०००", "५००", "9००।-", "9५", "N", "N"),
    *("२०99।०9।99", "२०99/०9/99", "२०99/०99", "99.००", "99:9०", "०१-9999999", "9,99,99,999।99", "9.", "9."),
)
_SIGNED = (
    "#N",
    "99°C",
    "N°",
    "$N",
    "$9.99",
    "£N",
    "£9,999",
    *("9½", "½", "9¼", "¼", "9¾", "¾", "99¼", "99¾"),
    *("9th", "2nd", "3rd", "1st", "99th"),
    "±9.9",
    "N×N",
    "N÷N",
    "<N",
    ">N",
    "©9999",
)
# The codes of banks, vehicles, taxes and files. A is any capital, and 0 is itself.
_CODE_PATTERNS = (
    *("AAAA0999999", "AAAA0009999", "AA09AA9999", "AA-09-A-9999", "AAAAA9999A", "99999999A", "A9999999"),
    *("AAA9999999", "AA/99/9999", "A0A99", "99AA0", "AA09", "9A", "9/9/9(999)", "AA-N", "A.A.A."),
)
_ADDRESS_PATTERNS = (
    *("https://www.W.D/W", "http://W.D/W/W", "https://W.W.D/W/N", "www.W.D", "www.WW.D", "W.D/W?W=N"),
    *("W@W.D", "W.WN@W.D", "W_W@gmail.com", "W_W", "W_W_N", "W.pdf"),
)
_DOMAINS = ("com", "org", "in", "gov.in", "gov.np", "com.np", "edu.np", "net", "nic.in", "org.np")


def _filled(pattern: str, digits: str, rng: random.Random) -> str:
    def fill(match: re.Match[str]) -> str:
        count = 1 if match[0] == "9" else rng.choice((1, 1, 2, 2, 3, 4))
        # Real numbers are rich in noughts and ones, which are also the digits that look like letters.
        return "".join(rng.choices(digits + digits[:2], k=count))

    return re.sub("[9N]", fill, pattern.replace("1", digits[1]))


def number(own_digits: str, rng: random.Random) -> str:
    """A number in `own_digits` or in Latin ones, perhaps with its signs."""
    kind = rng.random()
    if kind > 0.68 and own_digits[0] == "०":
        return _filled(rng.choice(_NEPALI), own_digits, rng)
    if kind < 0.22:
        return _filled(rng.choice(_SIGNED), string.digits, rng)
    return _filled(
        rng.choice(_PLAIN_NUMBERS if kind < (0.42 if own_digits[0] == "०" else 0.55) else _COMPOUND),
        rng.choice((own_digits, string.digits)),
        rng,
    )


def cell(own_digits: str, rng: random.Random) -> str:
    """What may stand alone in a table's cell."""
    pattern = rng.choice(("9", "9", "9", "9", "99", "9.", "-", "="))
    return _filled(pattern, rng.choice((own_digits, string.digits, string.digits)), rng)


def code(rng: random.Random) -> str:
    pattern = _filled(rng.choice(_CODE_PATTERNS), string.digits, rng)
    # A ring or a stroke where letters meet digits is nearly always a digit, since codes avoid O and I there.
    pattern = re.sub(r"A(?=\d)|(?<=\d)A", lambda _: rng.choice("bcdefghjklmnpqrstuvwxyz"), pattern)
    return re.sub("A", lambda _: rng.choice(string.ascii_uppercase), pattern).upper()


def address(words: Sequence[str], rng: random.Random) -> str:
    """A URL, an e-mail address or a file's name, or a piece of one that fits on a training line."""

    def word(_: object) -> str:
        return re.sub("[^a-z]", "", rng.choice(words).lower())[:8] or "a"

    whole = re.sub(
        "W",
        word,
        _filled(rng.choice(_ADDRESS_PATTERNS), string.digits, rng).replace("D", rng.choice(_DOMAINS)),
    )
    start = rng.choice((0, max(len(whole) - 20, 0)))
    return whole[start : start + 20].lstrip(".:?")


def footnote(rng: random.Random) -> str:
    return "†" if rng.random() < 0.15 else "".join(rng.choices(RAISED_DIGITS, k=rng.choice((1, 1, 1, 2))))
