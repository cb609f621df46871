"""The experiments of the five papers, and our own recipes under the same tests. No model is saved.

It may import `render` and `glyphs`.
"""
