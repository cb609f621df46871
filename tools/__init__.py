"""The command line, training, measuring and the simulator."""
