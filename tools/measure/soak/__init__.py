"""Long runs of the real service among faults, and the stand-in SANE back end that they and the tests use.

It may import `device`, the simulator and the rest of `measure`.
"""
