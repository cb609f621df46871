"""Glyph models: letters are cut out, then prepared, measured and classified by a recipe."""
