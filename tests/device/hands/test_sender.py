"""The C header and its example, compiled for this machine."""

import re
import subprocess
from contextlib import closing

import numpy as np
import pytest
from helpers import CHECKOUT, band, page, running, text, tool

from lipiscan.device.stream import Stop
from lipiscan.device.wire.protocol import Encoder
from lipiscan.tools.simulator.cable import Cable

EXAMPLE = CHECKOUT / "examples/microcontroller/pen"
SCANNER = """
#include <stdio.h>
#include <stdlib.h>
#include "lipiscan_sender.h"
static void put(void *file, const uint8_t *bytes, size_t count) { fwrite(bytes, 1, count, file); }
static uint8_t pixels[1 << 21];
int main(int count, char **given) {
    lipiscan_sender sender;
    uint16_t width = (uint16_t)atoi(given[count - 1]);
    uint16_t rows = (uint16_t)fread(pixels, width, sizeof pixels / width, stdin);
    lipiscan_begin(&sender, put, stdout);
    lipiscan_start_page(&sender, 0, LIPISCAN_PAGE);
    lipiscan_rows(&sender, 0, pixels, rows, width, 8);
    lipiscan_end_page(&sender, 0, LIPISCAN_DONE);
    lipiscan_lift(&sender, 0);
    lipiscan_finish(&sender, 0);
}
"""
BOARD = """
#include <stdint.h>
#include <stdio.h>
enum { LOW, HIGH, OUTPUT, INPUT_PULLUP, A0 };
struct {
    void begin(long) {}
    void write(const uint8_t *bytes, size_t count) { fwrite(bytes, 1, count, stdout); }
} Serial;
void pinMode(int, int) {}
void digitalWrite(int, int) {}
int digitalRead(int) { return ungetc(getchar(), stdin) == EOF ? HIGH : LOW; }
int analogRead(int) { return getchar() << 2; }
uint32_t millis() { return 0; }
#include "pen.ino"
int main() { setup(); do loop(); while (wasDown); lipiscan_finish(&sender, 0); }
"""


def sent(tmp_path, compiler, source, pixels):
    flags = [
        "-Wall",
        "-Wextra",
        "-Werror",
        "-pedantic",
        "-fsanitize=undefined",
        "-I",
        EXAMPLE,
        "-o",
        tmp_path / "device",
    ]
    subprocess.run([tool(compiler[0]), *compiler[1:], *flags, "-"], input=source.encode(), check=True)
    done = subprocess.run(
        [tmp_path / "device", str(pixels.shape[1])], input=pixels.tobytes(), capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, b"")
    return done.stdout


C = ["cc", "-std=c99", "-Wconversion", "-xc"]


@pytest.mark.parametrize("device", ["scanner", "pen"])
def test_a_page_is_read_through_it_on_a_pty(device, tmp_path):
    if device == "pen":
        data = sent(
            tmp_path, ["g++", "-xc++"], BOARD, np.pad(band(3), ((35, 36), (9, 9)), constant_values=255).T
        )
    else:
        data = sent(tmp_path, C, SCANNER, page())
    with closing(Cable()) as cable, running("read", f"serial:{cable.link}") as process:
        cable.await_reader(Stop())
        cable.write(data, Stop())
        out = process.communicate(timeout=60)[0].decode()
    assert (process.returncode, out) == (0, text().splitlines(True)[3] if device == "pen" else text())


def test_the_manuals_frame_is_what_both_senders_give(tmp_path):
    pixels, encoder = np.array([[255, 0, 128, 255]], np.uint8), Encoder(coding="raw")
    ours = (
        encoder.start_page(0),
        encoder.rows(0, pixels),
        encoder.end_page(0),
        encoder.lift(0),
        encoder.end(0),
    )
    assert sent(tmp_path, C, SCANNER, pixels) == b"".join(ours)
    shown = re.search(r"on the wire +([0-9a-f ]+)", (CHECKOUT / "docs/protocol.md").read_text("utf-8"))
    assert bytes.fromhex(shown[1]) == ours[1]
