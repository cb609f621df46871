import numpy as np
import pytest
from helpers import FIXTURES
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from lipiscan.device.stream import PageDone, PageStart
from lipiscan.device.wire import packbits
from lipiscan.device.wire.frames import FrameParser, frame
from lipiscan.device.wire.protocol import CODINGS, Decoder, Encoder, Status
from lipiscan.device.wire.recording import recording_items
from lipiscan.engine import InputError, ScannerError

RAMP = (np.add.outer(np.arange(48), np.arange(21)) % 16 * 17).astype(np.uint8)


def frames(**settings):
    encoder = Encoder(**settings)
    return [
        encoder.start_page(0),
        *(encoder.rows(0, part) for part in np.split(RAMP, 3)),
        encoder.end_page(0),
    ]


def split(items):
    items = list(items)
    return np.vstack([i for i in items if isinstance(i, np.ndarray)]), [
        i for i in items if not isinstance(i, np.ndarray)
    ]


@given(st.lists(st.binary(min_size=1, max_size=600), max_size=4), st.binary(max_size=40), st.integers(1, 90))
def test_frames_survive_noise_between_them_and_any_chunking(bodies, noise, size):
    data, parser = b"".join(noise + frame(body) for body in bodies), FrameParser()
    assert [b for i in range(0, len(data), size) for b in parser.feed(data[i : i + size]) if b] == bodies


@given(st.lists(st.tuples(st.integers(0, 255), st.integers(1, 300)), max_size=8), st.binary(max_size=300))
def test_packbits_round_trip(runs, rest):
    data = b"".join(bytes([value]) * count for value, count in runs) + rest
    assert packbits.decode(packbits.encode(data), len(data)) == data


@given(
    arrays(np.uint8, st.tuples(st.integers(1, 20), st.integers(1, 30))),
    st.sampled_from([1, 4, 8]),
    st.sampled_from(CODINGS),
)
def test_rows_round_trip(rows, depth, coding):
    step = 255 // (2**depth - 1)
    rows = rows // step * step
    assert (split(Decoder("").feed(Encoder(depth, coding).rows(0, rows)))[0] == rows).all()


@given(st.integers(1, 3), st.integers(1, 30), st.integers(1, 255))
def test_a_bad_frame_costs_its_own_rows_only(which, place, flip):
    parts = [bytearray(part) for part in frames(coding="raw")]
    parts[which][place] ^= flip
    rows, marks = split(Decoder("").feed(b"".join(parts)))
    kept = np.arange(len(rows)) // 16 != which - 1
    assert kept.sum() == 32
    assert (rows[kept] == RAMP[: len(rows)][kept]).all()
    assert marks[:2] == [PageStart(), PageDone(False)]
    assert isinstance(marks[2], InputError)


@given(st.lists(st.tuples(st.sampled_from(b"PREZ?"), st.binary(max_size=60)), max_size=6))
def test_sound_frames_of_nonsense_give_bounded_and_balanced_items(parts):
    decoder = Decoder("")
    items = [
        *decoder.feed(b"".join(frame(bytes([kind, 1]) + rest) for kind, rest in parts)),
        *decoder.abandon(),
    ]
    assert all(item.size <= 24_000 * 64 for item in items if isinstance(item, np.ndarray))
    marks = [type(item) for item in items if isinstance(item, PageStart | PageDone)]
    assert marks == [PageStart, PageDone] * (len(marks) // 2)


def test_a_frame_with_no_end_is_not_hoarded():
    parser = FrameParser()
    assert [body for _ in range(50) for body in parser.feed(b"x" * 100_000)] == []
    assert len(parser._held) < 70_000
    assert list(parser.feed(frame(b"ok"))) == [None, b"ok"]


def test_a_lost_start_or_a_repeated_frame_costs_nothing():
    parts = frames()
    rows, marks = split(Decoder("").feed(b"".join(parts[1:3] + parts[2:])))
    assert (rows == RAMP).all()
    assert marks == [PageStart(), PageDone(True)]


def test_a_jam_is_a_scanner_fault():
    encoder = Encoder()
    *_, done, error = Decoder("").feed(encoder.rows(0, RAMP) + encoder.end_page(0, Status.JAMMED))
    assert (done, type(error)) == (PageDone(False), ScannerError)


def test_a_version_1_recording_keeps_opening():
    rows, marks = split(recording_items([(FIXTURES / "ramp-v1.lscan").read_bytes()], ""))
    assert (rows == np.vstack([RAMP] * 6 + [(RAMP > 127) * 255] * 3)).all()
    assert marks == [PageStart(), PageDone()] * 9


def test_a_later_version_is_refused():
    with pytest.raises(InputError, match="format 2"):
        list(recording_items([b"LSCAN\2"], ""))
