"""One module for each subcommand, with its `EXAMPLES`, `add_arguments` and `run`."""
