"""Measuring: error rates, the guard on real scans, benchmarks, the soak and the ARM check.

It may import `engine`, `device` and the top of `tools`, but not `train` or `commands`.
"""
