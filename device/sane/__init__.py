"""Scanners behind SANE: the source, and the child process that holds the driver.

It may import `engine`, `files` for the limits of a page, and the top of `device`.
"""
