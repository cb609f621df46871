"""A file for each subcommand, which parses its arguments and calls the code that does the work.

It may import anything. Slow imports wait inside `run`, to keep start-up short.
"""
