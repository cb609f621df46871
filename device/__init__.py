"""Sources, sinks, the wire protocol, recordings and the run loop."""
