"""Drawing text for training: fonts, words, typesetting and wear.

It may import `engine` and the top of `tools`, but no other folder of `train`.
"""
