"""Where the text is. Rows go through `textmap`, `pieces` and `lines`, which `finder` joins.

It may import the files at the top of `engine` that `page` does not join, but never `text`, `order` or `glyphs`.
"""
