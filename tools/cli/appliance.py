"""From the service's configuration to its outputs and faces. A face is imported only if it is configured."""

import argparse
import logging
from collections import deque
from collections.abc import Callable
from pathlib import Path

from ...device.documents.binder import Binder
from ...device.documents.gatherer import Gatherer
from ...device.output.destination import FolderOutput, Output
from ...device.output.formats import FORMATS, format_named
from ...device.panel.port import Port
from ...device.panel.state import Face, Panel
from ...device.patience import Patience
from ...device.serial.sink import SerialSink
from ...device.store import state_folder
from ...device.stream import Stop
from ...device.watch.own import OwnFiles
from ...engine import LipiscanError
from .outputs import Destinations

log = logging.getLogger("lipiscan")


def can_ask(config: argparse.Namespace) -> bool:
    """Whether anything can send the command to scan."""
    return (config.to or "").startswith("serial:") or bool(config.web) or config.gpio_button is not None


def documents_folder(config: argparse.Namespace) -> Path | None:
    gathers = config.web or config.documents == "manual"
    return config.out_dir or (state_folder() / "documents" if gathers else None)


def stream_destination(config: argparse.Namespace) -> Destinations | None:
    if config.out_dir and not config.to:
        return None
    live = next((name for name in config.format.split(",") if FORMATS[name].live), "text")
    settings = argparse.Namespace(**vars(config) | {"out_dir": None})
    return Destinations(settings, [live], endless=True, service=True)


def folder_outputs(
    config: argparse.Namespace, stop: Stop, own: OwnFiles, patience: Patience
) -> tuple[list[Output], Gatherer | None]:
    if not (folder := documents_folder(config)):
        return [], None
    own.places.append(folder)
    kinds, manual = (
        [format_named(name, config.small_pdf) for name in config.format.split(",")],
        config.documents == "manual",
    )
    watched = Path(config.source.removeprefix("watch:")) if config.source.startswith("watch:") else None
    root = watched if config.keep_folders else None
    coming = own.coming if watched else deque[Path](maxlen=0)  # only a watch takes them away again
    # A live file is safe as it grows, and a watched one can be read again.
    if config.web or manual or not (watched or all(kind.live for kind in kinds)):
        gatherer = Gatherer(
            Binder(folder, kinds, stop, coming.extend, config.password or ""),
            patience,
            manual,
            bool(config.web),
        )
        gatherer.root = root
        own.places.append(gatherer.shelf.folder)
        return [gatherer], gatherer
    outputs = [FolderOutput(kind, folder, None, patience) for kind in kinds]
    for output in outputs:
        output.on_name, output.root = coming.append, root
    return [*outputs], None


def add_faces(
    config: argparse.Namespace, panel: Panel, stream: Output | None, gatherer: Gatherer | None
) -> None:
    """One that cannot start is logged and left out, since scanning matters more. `--probe` fails on it."""

    def add(make: Callable[[], Face]) -> Face | None:
        try:
            panel.faces.append(make())
        except LipiscanError as error:
            log.error("%s", error)
            return None
        return panel.faces[-1]

    if stream:
        stream.reports = bool(config.status)
        panel.faces.append(port := Port(stream, panel, stream.reports))
        if isinstance(stream.sink, SerialSink):
            stream.sink.on_command = port.command
    if config.on_status:
        from ...device.panel.hook import Hook

        panel.faces.append(Hook(config.on_status))
    hush: Callable[[], bool] = bool
    if config.speak:
        from ...device.panel.voice import Voice

        hush = voice.hush if isinstance(voice := add(Voice), Voice) else hush
    if (config.gpio_button, config.gpio_led) != (None, None):
        from ...device.panel.gpio import Gpio

        add(lambda: Gpio(panel, config.gpio_button, config.gpio_led, hush))
    if config.web and gatherer:
        from ..web.server import Web

        add(lambda: Web(config.web, config.web_password, panel, gatherer))
