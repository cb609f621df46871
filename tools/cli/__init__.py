"""The `lipiscan` command. Only the chosen subcommand is imported, to keep start-up short.

The files here turn flags and configuration into sources and outputs. It may import anything.
"""

import argparse
import contextlib
import gc
import importlib
import logging
import os
import sys
from collections.abc import Iterator, Sequence
from typing import NoReturn

from .terminal import PlainFormatter, printable

_READING = {
    "read": "read scanners, cameras, images, PDFs and recordings",
    "serve": "run a scanner unattended",
    "demo": "replay a bundled recording at scanner speed",
    "devices": "list scanners and serial ports",
    "models": "list the models",
    "review": "write an HTML page for correcting text",
    "receive": "take acknowledged text from a serial port",
    "simulate": "play an image or recording as a scanner",
}
_WORKSHOP = {
    "eval": "measure accuracy against true text",
    "guard": "check that sets of real scans have not got worse",
    "bench": "measure speed, memory and endurance",
    "teach": "adapt a model to a typeface from corrected pages",
    "train": "build a model",
    "reproduce": "repeat the experiments of the five papers",
}
_COMMANDS = _READING | _WORKSHOP
_EXTRAS = dict.fromkeys(
    ("sklearn", "scipy", "skl2onnx", "onnx", "freetype", "uharfbuzz", "fontTools"), "train"
)
_EXTRAS |= {"torch": "train-text", "matplotlib": "papers"}
# The exit code after Ctrl-C.
_INTERRUPTED = 130


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from lipiscan import __version__

        print("lipiscan", __version__)
        parser.exit()


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    groups = (
        "\n".join([f"commands for {title}:", *(f"  {name:<12}{summary}" for name, summary in group.items())])
        for title, group in (("reading", _READING), ("measuring and training", _WORKSHOP))
    )
    parser = _Parser(
        prog="lipiscan",
        usage="%(prog)s [-h] [--version] COMMAND ...",
        description="\n\n".join(["Live OCR for Kannada, Telugu and Nepali.", *groups]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="example: lipiscan read page.png",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version")
    commands = parser.add_subparsers(
        prog="lipiscan", metavar="COMMAND", required=True, help=argparse.SUPPRESS
    )
    chosen = [name for name in argv[:1] if name in _COMMANDS]
    for name in chosen or _COMMANDS:
        command = commands.add_parser(name, formatter_class=argparse.RawDescriptionHelpFormatter)
        if chosen:
            module = importlib.import_module(f".commands.{name}", __package__)
            command.description, command.epilog = module.__doc__, "examples:\n" + module.EXAMPLES.strip("\n")
            command.set_defaults(run=module.run)
            module.add_arguments(command)
    return parser.parse_args(argv)


def main(argv: Sequence[str] | None = None) -> int:
    # lipiscan shares out its own work. Library threads would only spin and take memory.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"):
        os.environ.setdefault(variable, "1")
    # Huge pages would round each large array up by megabytes.
    os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
    (handler := logging.StreamHandler()).setFormatter(PlainFormatter("lipiscan: %(message)s"))
    logging.basicConfig(handlers=[handler])
    logging.getLogger("lipiscan").setLevel(logging.INFO)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    try:
        return _run(sys.argv[1:] if argv is None else argv)
    except KeyboardInterrupt:
        return _INTERRUPTED


@contextlib.contextmanager
def _uncollected() -> Iterator[None]:
    """Importing makes many objects and no garbage, so the collector would only take time."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _run(argv: Sequence[str]) -> int:
    with _uncollected():
        from ...device.output.sinks import PipeClosedError
        from ...engine import LipiscanError, OutputError, UsageError

    log = logging.getLogger("lipiscan")
    try:
        with _uncollected():
            arguments = _parse(argv)
        code = int(arguments.run(arguments))
        sys.stdout.flush()
        return code
    except (PipeClosedError, BrokenPipeError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python complains as it flushes at exit
        return 0
    except LipiscanError as error:
        log.error("%s", error)
        return error.exit_code
    except OSError as error:  # sources report their own, so this is a failure to write
        log.error("%s: %s", error.filename or "output", error.strerror or error)
        return OutputError.exit_code
    except ModuleNotFoundError as error:
        if (extra := _EXTRAS.get((error.name or "").partition(".")[0])) is None:
            raise
        from ...device.extras import how_to_install

        log.error("this needs %s; %s", error.name, how_to_install(extra))
        return UsageError.exit_code


def launch() -> None:
    """The console script. All is written and closed by then, and unloading the libraries would only take time."""
    code = main()
    with contextlib.suppress(OSError, AttributeError):
        sys.stdout.flush()
    os._exit(code)
