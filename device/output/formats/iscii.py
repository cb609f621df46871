"""ISCII-91 (IS 13194), for equipment older than Unicode."""

import logging

from ....engine.scripts import SCRIPTS, ZWJ, ZWNJ
from .text import Text

# The ISCII code that names a script.
_ATR = 0xEF
# The ISCII code of the halant.
_HALANT = 0xE8
# The ISCII code of the nukta.
_NUKTA = 0xE9
# The ISCII code of the danda.
_DANDA = 0xEA
# ISCII has one table for all scripts. It is written here in Devanagari, whose Unicode order the others share.
_FROM_A1 = "ँंःअआइईउऊऋऎएऐऍऒओऔऑकखगघङचछजझञटठडढणतथदधनऩपफबभमय\u095fरऱलळऴवशषसह"
_FROM_DA = "ािीुूृॆेैॅॊोौॉ\u094d\u093c"
_ISCII_CODES = {
    ord(letter) % 128: bytes([first + i])
    for first, letters in ((0xA1, _FROM_A1), (0xDA, _FROM_DA), (0xF1, "०१२३४५६७८९"))
    for i, letter in enumerate(letters)
}
# These are another letter's code and a nukta. U+095E stands where Kannada has ೞ.
for _letter, _base in zip("ॐऌॠॄॢ\u095e", "ँइऋृिफ", strict=True):
    _ISCII_CODES[ord(_letter) % 128] = _ISCII_CODES[ord(_base) % 128] + bytes([_NUKTA])
_ISCII_CODES[ord("ऽ") % 128] = bytes([_DANDA, _NUKTA])
_ISCII_CODES[ord("॰") % 128] = b"\xf0\xbf"
_SCRIPT_OF_BLOCK = {ord(script.ra) // 128: script.iscii_code for script in SCRIPTS.values()}
log = logging.getLogger("lipiscan")


class Iscii(Text):
    """Each line names its script again, as the standard requires. A character with no code becomes ?."""

    suffix = ".iscii"

    def __init__(self) -> None:
        super().__init__()
        self._script = 0
        self._reported: set[str] = set()

    def encode(self, text: str) -> bytes:
        out = bytearray()
        for char in text:
            block, place = divmod(ord(char), 128)
            if not block:
                out.append(place)
                self._script *= char != "\n"
            elif char in "।॥":
                out += bytes([_DANDA]) * (1 + (char == "॥"))
            elif char in (ZWJ, ZWNJ) and out[-1:] == bytes([_HALANT]):
                out.append(_NUKTA if char == ZWJ else _HALANT)
            elif block in _SCRIPT_OF_BLOCK and place in _ISCII_CODES:
                if self._script != _SCRIPT_OF_BLOCK[block]:
                    self._script = _SCRIPT_OF_BLOCK[block]
                    out += bytes([_ATR, self._script])
                out += _ISCII_CODES[place]
            else:
                stand_in = {ZWJ: "", "—": "-"}.get(char, "?")
                out += stand_in.encode()
                if char not in self._reported:
                    self._reported.add(char)
                    log.warning(
                        "ISCII has no code for %s (U+%04X); writing %r for it", char, ord(char), stand_in
                    )
        return bytes(out)
