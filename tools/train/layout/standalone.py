"""The command line of the programs that draw pages for `lipiscan eval`."""

import argparse
import inspect
from collections.abc import Callable

from ....engine import LipiscanError


def run_alone(main: Callable[..., None], description: str | None, **choices: list[str]) -> None:
    """Call `main` with an argument for each of its parameters, of the type that it names."""
    parser, values = argparse.ArgumentParser(description=description), []
    parameters = inspect.signature(main).parameters
    for name, each in parameters.items():
        count = "+" if each.kind is each.VAR_POSITIONAL else 1
        parser.add_argument(
            name, metavar=name.upper(), type=each.annotation, nargs=count, choices=choices.get(name)
        )
    for given in vars(parser.parse_args()).values():
        values += given
    try:
        main(*values)
    except LipiscanError as error:
        parser.exit(error.exit_code, f"{error}\n")
