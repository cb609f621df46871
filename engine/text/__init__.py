"""What one line says: its strip, the glyphs in it, and their words.

It may import `scripts` and the plain records at the top of `engine`, but never `layout`.
"""
