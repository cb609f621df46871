"""Where events go: formats make them bytes, sinks store the bytes, and debug pictures show them.

It may import `engine` and the top of `device`, but no source.
"""
