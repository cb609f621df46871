"""What people run: the command line, its configuration, the simulator and the review page.

It may import every other folder, and none of them imports it.
"""
