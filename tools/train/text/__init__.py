"""Training and teaching text models: the extractor, the RBF network and the spaces.

It may import `render`, and `glyphs` for the k-NN of a taught model.
"""
