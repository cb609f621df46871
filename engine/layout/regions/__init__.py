"""Read words in; lines in reading order out, with their columns, tables and paragraphs.

It holds text only, and holds it only while its place is in doubt. It may import the rest of `layout`.
"""
