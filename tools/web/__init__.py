"""The page on which text is proofread.

It may import `engine`, `device` and the top of `tools`.
"""
