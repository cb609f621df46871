"""Documents that gather on disk. The `gatherer` puts pages on the `shelf`, and the `binder` makes their files.

It may import `engine`, `files`, `output` and the top of `device`.
"""
