"""Serial ports: scanners that send rows, and receivers that take text through a journal.

It may import `engine`, `wire`, `output` and the top of `device`.
"""
