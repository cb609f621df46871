"""Two ways to use every core: processes for the pages of files, and threads for one stream.

It may import `engine`, and the rest of `device`.
"""
