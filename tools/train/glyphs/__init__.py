"""Training glyph models from recipes.

It may import `render`, and `text` for finding letters on real pages.
"""
