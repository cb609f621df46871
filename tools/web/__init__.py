"""The board's web page, and the page on which text is proofread. Their HTML and scripts are in `tools/data`.

It may import `engine`, `device` and the top of `tools`.
"""
