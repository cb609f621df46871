"""What the language adds to the shapes: the n-gram, its beam, and the digits of a number.

It may import `scripts`, `text/strip` and the top of `engine`.
"""
