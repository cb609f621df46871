"""The bytes of the scanner protocol, and the recordings that hold the same bytes.

It may import `engine`, `output` for writing a file, and the top of `device`.
"""

RECORDING_MAGIC = b"LSCAN"
"""How a recording starts. It stands here so that other files can be told from one without loading the protocol."""
