"""Making models. `build-models` rebuilds the shipped ones, and `credits` names their data.

It may import anything but `commands`. Reading never imports it.
"""
