"""libsane, run in a process of its own.

Scanning resets a process's signal handlers, and a driver may hang or crash. So this file is run as a
script, with the standard library alone. It takes JSON commands, one a line, and answers with
messages: a kind byte, a length and a body, which is pixels for kind D and JSON otherwise.
"""

import contextlib
import ctypes as c
import json
import os
import select
import struct
import sys
from typing import Any

MESSAGE = struct.Struct("<cI")
# SANE's type of an option that is on or off.
_BOOL = 0
# Its type of a whole number.
_INT = 1
# Its type of a number with a fraction.
_FIXED = 2
# Its type of text.
_STRING = 3
# Its type of an action.
_BUTTON = 4
# Its type of a heading over options.
_HEADING_TYPE = 5
# SANE's flag of an option that a program can set.
_SOFT_SELECT = 1
# Its flag of one that a program can read.
_SOFT_DETECT = 4
# Its flag of one that has no effect at present.
_INACTIVE = 32
# SANE's status at the end of a frame.
_EOF = 5
# SANE's unit of length.
_MILLIMETRES = 3


class _Device(c.Structure):
    _fields_ = tuple((name, c.c_char_p) for name in ("name", "vendor", "model", "type"))


class _Option(c.Structure):
    _fields_ = (
        *((name, c.c_char_p) for name in ("name", "title", "desc")),
        *((name, c.c_int) for name in ("type", "unit", "size", "cap", "constraint_type")),
        ("constraint", c.c_void_p),
    )


class _StatusError(Exception):
    pass


def _text(raw: bytes | None) -> str:
    return (raw or b"").decode(errors="replace")


class _Sane:
    def __init__(self, out: int) -> None:
        self._out = os.fdopen(out, "wb")
        self._commands = open(0, "rb", buffering=0)  # noqa: SIM115 - open for the life of the process
        self._handle = c.c_void_p()

    def _send(self, kind: bytes, body: Any) -> None:
        data = body if kind == b"D" else json.dumps(body).encode()
        self._out.write(MESSAGE.pack(kind, len(data)) + data)
        self._out.flush()

    def _call(self, function: str, *arguments: Any) -> None:
        if status := getattr(self._lib, "sane_" + function)(*arguments):
            raise _StatusError(status)

    def serve(self, library: str) -> None:
        try:
            self._lib = c.CDLL(library)
        except OSError:
            self._send(b"M", None)
            return
        self._lib.sane_get_option_descriptor.restype = c.POINTER(_Option)
        self._lib.sane_init(None, None)
        try:
            while line := self._commands.readline():
                command, *arguments = json.loads(line)
                try:
                    self._send(b"A", getattr(self, "do_" + command)(*arguments))
                except _StatusError as error:
                    self._send(b"S", error.args[0])
        except BrokenPipeError:
            pass
        finally:
            with contextlib.suppress(BrokenPipeError):
                self._send(b"C", None)  # closing may take long, and is worth waiting for
            self.do_close()
            self._lib.sane_exit()

    def do_close(self) -> None:
        if self._handle:
            self._lib.sane_cancel(self._handle)
            self._lib.sane_close(self._handle)
        self._handle = c.c_void_p()

    def do_list(self) -> list[list[str]]:
        devices = c.POINTER(c.POINTER(_Device))()
        self._call("get_devices", c.byref(devices), 0)
        found: list[list[str]] = []
        while devices[len(found)]:
            device = devices[len(found)].contents
            found.append([_text(field) for field in (device.name, device.vendor, device.model, device.type)])
        return found

    def do_open(self, name: str) -> None:
        self._call("open", name.encode(), c.byref(self._handle))

    def _option(self, index: int) -> _Option:
        option: _Option = self._lib.sane_get_option_descriptor(self._handle, index).contents
        return option

    def do_options(self) -> dict[str, Any]:
        count = c.c_int()
        self._option(0)
        self._call("control_option", self._handle, 0, 0, c.byref(count), None)
        options = {}
        for index in range(1, count.value):
            option = self._option(index)
            if option.type != _HEADING_TYPE and option.name:
                options[_text(option.name)] = {
                    "index": index,
                    "type": ("bool", "int", "fixed", "string", "button")[option.type],
                    "millimetres": option.unit == _MILLIMETRES,
                    "active": not option.cap & _INACTIVE,
                    "settable": bool(option.cap & _SOFT_SELECT),
                    "readable": bool(option.cap & _SOFT_DETECT) and option.type != _BUTTON,
                    **_constraint(option),
                }
        return options

    def do_get(self, index: int) -> Any:
        option = self._option(index)
        value = c.create_string_buffer(max(option.size, 4) + 1)
        self._call("control_option", self._handle, index, 0, value, None)
        if option.type == _STRING:
            return _text(value.value)
        return struct.unpack_from("i", value.raw)[0] / (65536 if option.type == _FIXED else 1)

    def do_set(self, index: int, value: Any) -> None:
        option = self._option(index)
        if option.type == _STRING:
            data = os.fsencode(value)
            if len(data) >= option.size:
                raise _StatusError(4)
        else:
            words = [round(v * (65536 if option.type == _FIXED else 1)) for v in value]
            words = (words * option.size)[: max(option.size // 4, 1)]
            data = struct.pack(f"{len(words)}i", *words)
        self._call(
            "control_option",
            self._handle,
            index,
            1,
            c.create_string_buffer(data, max(option.size, 4) + 1),
            None,
        )

    def do_cancel(self) -> None:
        self._lib.sane_cancel(self._handle)

    def do_frame(self) -> None:
        """Scan one frame with blocking reads: non-blocking ones can give a false end."""
        self._call("start", self._handle)
        parameters = (c.c_int * 6)()
        self._call("get_parameters", self._handle, parameters)  # before the start they are guesses
        self._send(b"P", list(parameters))
        buffer, length = c.create_string_buffer(1 << 15), c.c_int()
        while not (status := self._lib.sane_read(self._handle, buffer, len(buffer), c.byref(length))):
            if length.value:
                self._send(b"D", c.string_at(buffer, length.value))
            if select.select([0], [], [], 0)[0]:  # an option to set in mid-page, or the parent has finished
                if not (line := self._commands.readline()):
                    raise BrokenPipeError
                self.do_set(*json.loads(line)[1:])
        if status != _EOF:
            raise _StatusError(status)


def _constraint(option: _Option) -> dict[str, Any]:
    words, scale = c.cast(option.constraint, c.POINTER(c.c_int)), 65536 if option.type == _FIXED else 1
    if option.constraint_type == 1:
        return {"range": [words[0] / scale, words[1] / scale]}
    if option.constraint_type == 2:
        return {"numbers": [words[i + 1] / scale for i in range(words[0])]}
    choices: list[str] = []
    while option.constraint_type == 3 and (
        choice := c.cast(option.constraint, c.POINTER(c.c_char_p))[len(choices)]
    ):
        choices.append(_text(choice))
    return {"choices": choices} if choices else {}


if __name__ == "__main__":
    answers = os.dup(1)
    os.dup2(2, 1)  # some drivers print
    _Sane(answers).serve(sys.argv[1])
