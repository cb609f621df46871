"""Searchable PDF, made with pikepdf: the original pages or pictures, and invisible text over them.

It may import `engine`, `files` and the top of `device`.
"""
