"""Everything between the engine and the world: sources, outputs, and the loop that runs them.

The files here choose a source, run a session or the service, and keep state. They may import `engine`.
"""
