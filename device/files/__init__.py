"""Scans that lie in files: images, PDFs, PNM streams and folders.

It may import `engine`, `wire` for recordings, and the top of `device`.
"""
