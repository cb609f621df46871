"""Devanagari, for Nepali, Hindi, Marathi and Sanskrit.

A syllable is drawn: ि, half forms, base, nukta, rakar, vowel sign, reph, anusvara. A stacked or fused
conjunct has the same units as its spelling in half forms.
"""

from .base import Script

SCRIPT = Script(
    lang="ne",
    name="Devanagari",
    consonants="कखगघङचछजझञटठडढणतथदधनपफबभमयरलळवशषसह",
    vowels="अआइईउऊऋॠऌएऐओऔऍऑॲ",
    signs="ािीुूृॄॢेैोौॅॉ",
    modifiers="ंःँ",
    digits="०१२३४५६७८९",
    others="ऽॐ॰",
    virama="्",
    nukta="़",
    ra="र",
    subscripts=False,
    reph=True,
    before="ि",
    shaping_languages=("ne", "hi", "mr", "sa"),
    iscii_code=0x42,
)
