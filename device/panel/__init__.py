"""The service's one state, and the faces that show it or send it commands: a port, a hook, a voice and the GPIO.

It may import `engine`, `output` and the top of `device`.
"""
