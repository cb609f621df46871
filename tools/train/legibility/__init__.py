"""Fits the score for whether a reading is text. `pages` prints pages whose every word is known, with all that is no
text on them too; `readings` reads those and real scans in every script and both ways up; and `build` fits.

It may import `engine`, `device`, `tools.measure` and the rest of `tools.train`.
"""
