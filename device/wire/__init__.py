"""The bytes of the scanner protocol, and the recordings that hold the same bytes.

It may import `engine`, `output` for writing a file, and the top of `device`.
"""
