"""Pictures from a V4L2 camera, through OpenCV, and from a Raspberry Pi's own, through rpicam-still."""

import shutil
import subprocess
import time
from typing import Protocol

import cv2
import numpy as np

from ...engine import ScannerError, UsageError
from ...engine.arrays import Array, Grey
from ..files.hues import grey_of
from ..files.quiet import quiet_codecs
from ..stream import POLL, Stop

# Pixels across a glance.
_GLANCE_WIDTH = 640
# Frames that OpenCV may have queued while the camera was idle, and one more.
_QUEUED = 5
# Frames in a row that must agree in brightness and sharpness.
_STEADY_FRAMES = 3
# The share by which they may differ.
_DRIFT = 0.04
# The most frames that focus and exposure are given.
_MOST_FRAMES = 90
# A size that no camera has. The driver answers with its largest.
_HUGE = 20_000
# Milliseconds for which a Pi camera finds its exposure.
_PI_SETTLE = 1200


class Camera(Protocol):
    def glance(self) -> Grey:
        """A small picture of what is there now, as cheaply as possible."""

    def picture(self) -> Grey:
        """At the largest size, fresh, and settled in focus and exposure."""

    def close(self) -> None: ...


def _small(grey: Grey) -> Grey:
    size = _GLANCE_WIDTH, max(round(len(grey) * _GLANCE_WIDTH / grey.shape[1]), 1)
    return cv2.resize(grey, size, interpolation=cv2.INTER_AREA)


def _grey(frame: Array) -> Grey:
    return frame if frame.ndim == 2 else grey_of(cv2.cvtColor(frame, cv2.COLOR_BGR2RGB))


class VideoCamera:
    def __init__(self, name: str, number: int, stop: Stop) -> None:
        self._name, self._stop = name, stop
        with quiet_codecs():
            self._video = cv2.VideoCapture(number, cv2.CAP_V4L2)
        if not self._video.isOpened():
            self._video.release()
            advice = "check the cable, that no other program has it, and that this user is in the group video"
            raise ScannerError(f"{name}: /dev/video{number} cannot be opened; {advice}")
        # Cameras offer their large sizes only as MJPG, so that comes first.
        self._video.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter.fourcc(*"MJPG"))
        self._video.set(cv2.CAP_PROP_FRAME_WIDTH, _HUGE)
        self._video.set(cv2.CAP_PROP_FRAME_HEIGHT, _HUGE)

    def _frame(self, stale: int = 0) -> Array:
        taken = all(self._video.grab() for _ in range(stale))
        taken, frame = self._video.read() if taken else (False, None)
        if not taken or frame is None:
            raise ScannerError(f"{self._name}: the camera gives no picture; it may be unplugged")
        return frame

    def glance(self) -> Grey:
        return _grey(_small(self._frame(_QUEUED)))

    def picture(self) -> Grey:
        frame, seen = self._frame(_QUEUED), list[tuple[float, float]]()
        while len(seen) < _MOST_FRAMES and not self._stop:
            middle = frame[len(frame) // 4 : -len(frame) // 4 or None].astype(np.int16)
            seen.append((middle.mean(), np.abs(np.diff(middle[::4], axis=1)).mean()))
            last = np.array(seen[-_STEADY_FRAMES - 1 :])
            if len(last) > _STEADY_FRAMES and (np.ptp(last, axis=0) <= _DRIFT * last.max(axis=0)).all():
                break
            frame = self._frame()
        return _grey(frame)

    def close(self) -> None:
        self._video.release()


class PiCamera:
    def __init__(self, name: str, stop: Stop, timeout: float) -> None:
        if not (program := shutil.which("rpicam-still") or shutil.which("libcamera-still")):
            raise UsageError(f"{name} needs rpicam-still; run: sudo apt install rpicam-apps-lite")
        self._name, self._program, self._stop, self._timeout = name, program, stop, timeout

    def glance(self) -> Grey:
        return _small(
            self._take("--immediate", "--width", str(_GLANCE_WIDTH), "--height", str(_GLANCE_WIDTH * 3 // 4))
        )

    def picture(self) -> Grey:
        return self._take("--timeout", str(_PI_SETTLE), "--autofocus-on-capture")

    def _take(self, *flags: str) -> Grey:
        command, pipe = [self._program, "--nopreview", *flags, "-o", "-"], subprocess.PIPE
        deadline = time.monotonic() + self._timeout
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe) as process:
            while True:
                try:
                    data, said = process.communicate(timeout=POLL)
                    break
                except subprocess.TimeoutExpired:
                    if self._stop or time.monotonic() > deadline:
                        process.kill()
                        raise ScannerError(f"{self._name}: the camera gave no picture in time") from None
        frame = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_ANYCOLOR) if data else None
        if process.returncode or frame is None:
            cause = said.decode(errors="replace").strip().rpartition("\n")[2]
            raise ScannerError(f"{self._name}: the camera gives no picture" + f": {cause}" * bool(cause))
        return _grey(frame)

    def close(self) -> None:
        """It is free between pictures."""
