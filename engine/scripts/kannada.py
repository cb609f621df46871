"""Kannada. A syllable is drawn: base, vowel sign, subscripts, length mark, arkavattu, anusvara."""

from .base import Script

SCRIPT = Script(
    lang="kn",
    name="Kannada",
    consonants="ಕಖಗಘಙಚಛಜಝಞಟಠಡಢಣತಥದಧನಪಫಬಭಮಯರಱಲಳವಶಷಸಹೞ",
    vowels="ಅಆಇಈಉಊಋೠಌಎಏಐಒಓಔ",
    signs="ಾಿೀುೂೃೄೆೇೈೊೋೌ",
    modifiers="ಂಃ",
    digits="೦೧೨೩೪೫೬೭೮೯",
    others="ಽ",
    virama="್",
    nukta="಼",
    ra="ರ",
    subscripts=True,
    reph=True,
    late="ೃೄ\u0cd5\u0cd6",
    split={"ೀ": "ಿ\u0cd5", "ೇ": "ೆ\u0cd5", "ೈ": "ೆ\u0cd6", "ೋ": "ೊ\u0cd5"},
    round_marks=True,
    shaping_languages=("kn",),
    iscii_code=0x48,
)
