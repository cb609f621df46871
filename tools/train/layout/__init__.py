"""Training the text map, from drawn pieces of pages and from real ones.

It may import `render`.
"""
