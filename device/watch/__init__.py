"""A watched folder as a source, and the record of what has been read in it.

It may import `engine`, `files` and the top of `device`.
"""
