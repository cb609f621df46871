"""A camera over a desk as a source: `capture` takes pictures, and `scene` tells when a new page has come to rest.

It may import `engine`, `files` and the top of `device`.
"""
