"""Telugu. A syllable is drawn: base, vowel sign, vottus, sunna.

Older type draws the ra-vottu before its base. Its unit follows the base in every typeface, because
the window that classifies it sees both.
"""

from .base import Script

SCRIPT = Script(
    lang="te",
    name="Telugu",
    consonants="కఖగఘఙచఛజఝఞటఠడఢణతథదధనపఫబభమయరఱలళవశషసహ",
    vowels="అఆఇఈఉఊఋౠఌఎఏఐఒఓఔ",
    signs="ాిీుూృౄెేైొోౌ",
    modifiers="ంఃఁ",
    digits="౦౧౨౩౪౫౬౭౮౯",
    others="ఽ",
    virama="్",
    nukta="",
    ra="ర",
    subscripts=True,
    reph=False,
    late="ృౄ\u0c56",
    split={"ై": "ె\u0c56"},
    round_marks=True,
    ra_before=True,
    shaping_languages=("te",),
    iscii_code=0x45,
)
