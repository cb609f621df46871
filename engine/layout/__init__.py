"""Where the text is: lines, columns and their order. Nothing here knows what a line says.

It may import the plain records at the top of `engine`, but never `text` or `glyphs`.
"""
