"""What people run: the command line, the library, the review page, the simulator, measuring and training.

It may import every other folder, and none of them imports it.
"""
