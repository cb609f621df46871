"""What the language adds to the shapes: the n-gram, its beam, and the patterns of numbers and addresses.

It may import `scripts`, `text/strip` and the top of `engine`.
"""
