"""Trains the model of reading order. `sheet` sets words as boxes, with no fonts and no pixels; `prose`, `lists`,
`tables` and `furniture` draw the parts of a page on it; and `pages` puts those together.

A new kind of page is taught by drawing it here. Never draw two things that look alike and are read differently.
It may import `engine`, `device`, `tools.measure` and the top of `tools.train`.
"""
