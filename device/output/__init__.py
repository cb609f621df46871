"""Where events go: formats make them bytes, sinks store the bytes, and debug pictures show them.

It may import `engine`, the top of `device`, and `files`, from which a searchable PDF takes its pages.
"""
