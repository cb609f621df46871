"""Glyph models, for lone letters: each is cut out, then prepared, measured and classified by a recipe.

It may import `scripts`, `text` and the plain records at the top of `engine`.
"""
