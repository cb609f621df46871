"""With a stand-in for OpenCV's capture, and one for rpicam-still."""

import os
import threading

import cv2
import numpy as np
import pytest
from appliance import board
from helpers import cer, cli, page, sheet, text

import lipiscan
from lipiscan.device.camera.source import Lookout
from lipiscan.device.stream import Idle, PageDone, Stop


def desk(lang, x=60, light=1.0, degrees=0):
    scene = np.full((960, 1280), 90, np.uint8)
    if lang:
        scene[100:800, x : x + 1000] = sheet(1000, 700, (page(lang)[:, :950], 20, 40))
    turn = cv2.getRotationMatrix2D((640, 480), degrees, 1)
    return (cv2.warpAffine(scene, turn, (1280, 960), borderValue=(90,)) * light).astype(np.uint8)


class Video:
    """It starts small, queues four old frames, and is out of focus for ten more."""

    def __init__(self, monkeypatch, scene):
        self.scene, self.settings, self.frames, self.open = scene, {}, 0, True
        monkeypatch.setattr(cv2, "VideoCapture", lambda number, kind: self if number == 2 else Absent())

    def isOpened(self):
        return True

    def set(self, name, value):
        self.settings[name] = value

    def grab(self):
        return self.read()[0]

    def read(self):
        self.frames += 1
        frame = desk("te") if self.frames <= 4 else self.scene
        frame = cv2.GaussianBlur(frame, (0, 0), max(15 - self.frames, 0.1))
        is_large = (
            self.settings.get(cv2.CAP_PROP_FOURCC) == cv2.VideoWriter.fourcc(*"MJPG")
            and self.settings[cv2.CAP_PROP_FRAME_WIDTH] > 1280
        )
        return True, cv2.cvtColor(frame if is_large else frame[::4, ::4], cv2.COLOR_GRAY2BGR)

    def release(self):
        self.open = False


class Absent:
    isOpened = release = bool


def test_the_picture_is_large_fresh_and_in_focus_and_the_camera_is_let_go(monkeypatch):
    video = Video(monkeypatch, desk("kn"))
    assert cer(text(), lipiscan.read_text("camera:2")) < 1
    assert not video.open
    with pytest.raises(lipiscan.ScannerError, match="/dev/video3 cannot be opened"):
        lipiscan.read_text("camera:3")
    with pytest.raises(lipiscan.UsageError, match="camera:pi"):
        lipiscan.read_text("camera:front")


def test_a_new_page_is_taken_once_it_rests_and_never_twice(monkeypatch):
    video, asked = Video(monkeypatch, desk(None)), threading.Event()
    video.frames = 20
    monkeypatch.setattr("lipiscan.device.camera.source.LOOK", 0.002)
    items = Lookout("2", {"settle": "0.001"}, Stop(), asked, 0.001, Idle).items()

    def pictures(*scenes, looks=5):
        taken = 0
        for video.scene in scenes:
            for _ in range(looks):
                while not isinstance(item := next(items), Idle):
                    taken += isinstance(item, PageDone)
        return taken

    finger = desk("kn")
    cv2.ellipse(finger, (300, 700), (60, 300), 20, 0, 360, 140, -1)
    assert pictures(desk(None)) == 0
    assert pictures(*(desk("kn", x) for x in range(260, 60, -40)), looks=1) == 0
    assert pictures(desk("kn")) == 1
    assert pictures(finger, desk("kn", light=0.6), desk("kn", 110, degrees=2), desk(None)) == 0
    assert pictures(desk("te"), desk("kn"), desk("ne")) == 2
    asked.set()
    assert pictures(desk("ne")) == 1


@pytest.fixture
def pi_camera(tmp_path, monkeypatch):
    (folder := tmp_path / "bin").mkdir()
    (program := folder / "rpicam-still").write_text(f"#!/bin/sh\ncat {tmp_path}/scene.jpg\n")
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}:{os.environ['PATH']}")
    return lambda scene: cv2.imwrite(str(tmp_path / "scene.jpg"), scene)


def test_a_pi_camera_is_read_and_its_own_complaint_is_passed_on(pi_camera):
    done = cli("read", "camera:pi")
    assert (done.returncode, "scene.jpg: No such file" in done.err) == (4, True)
    pi_camera(desk("te"))
    assert cer(text("te"), cli("read", "camera:pi").out) < 1


def test_the_service_takes_a_picture_on_a_command(pi_camera, tmp_path):
    pi_camera(desk("kn"))
    with board(tmp_path, source="camera:pi", trigger="button", documents="manual") as served:
        served.scan(), served.scan()
        served.post("/api/finish")
        assert cer(text() * 2, served.finished()["txt"].decode()) < 1
