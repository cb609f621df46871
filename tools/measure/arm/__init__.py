"""Counts instructions on an emulated Cortex-A53, the processor of the smallest boards. Every run gives the same count.

It may import `engine` and `device`.
"""
