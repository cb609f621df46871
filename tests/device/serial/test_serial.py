import json
import random
import shutil
import sqlite3
import termios
import threading
import time
from contextlib import ExitStack, closing
from itertools import count

import numpy as np
import pytest
import serial
from helpers import FIXTURES, band, cli, contents, page, running, text, truth, until

from lipiscan.device.serial.journal import Journal
from lipiscan.device.serial.ports import make_port
from lipiscan.device.serial.receiver import Inbox
from lipiscan.device.serial.sink import SerialSettings, SerialSink
from lipiscan.device.serial.source import serial_items
from lipiscan.device.store import Store
from lipiscan.device.stream import Idle, PageDone, Stop
from lipiscan.device.wire.protocol import Encoder
from lipiscan.engine import OutputError, ScannerError
from lipiscan.tools.simulator import Simulator
from lipiscan.tools.simulator.cable import Cable, NullModem


@pytest.fixture
def cable():
    with closing(Cable()) as made:
        yield made


def collect(cable, condition):
    heard = bytearray()
    until(lambda: heard.extend(cable.read()) or condition(heard))
    return bytes(heard)


def read_from(simulator, *arguments):
    with simulator.play() as playback:
        return cli("read", playback.source, *arguments)


def test_a_page_reads_as_it_does_from_a_file():
    done = read_from(
        Simulator([page(), page()], "feeder", speed=0, coding="raw")
    )  # raw grey holds XON and XOFF
    assert (done.returncode, done.out) == (0, text() + "\f" + text())


@pytest.mark.parametrize(
    ("fault", "code", "words"),
    [
        ("jam", 4, "jam"),
        ("unplug", 4, "unplugged"),
        ("stall", 4, "nothing for"),
        ("corrupt", 3, "incomplete"),
    ],
)
def test_a_fault_keeps_the_lines_read(fault, code, words):
    done = read_from(
        Simulator([page()], speed=0, faults=[fault], stall=5), "--format", "jsonl", "--option", "timeout=1.5"
    )
    *found, end = map(json.loads, done.out.splitlines())
    assert (done.returncode, end["complete"]) == (code, False)
    assert words in done.err
    assert [event["text"] for event in found[:2]] == text().splitlines()[:2]


def test_a_pen_needs_no_layout_flag():
    assert read_from(Simulator([np.pad(band(3), 20, constant_values=255)], "pen", speed=0)).out == truth(
        "kn", "pen"
    )


def test_raw_rows_end_at_a_pause_or_a_height(cable):
    with running(
        "read", f"serial:{cable.link}", "--option", "raw=1280", "--option", f"height={len(page())}"
    ) as process:
        cable.await_reader(Stop())
        cable.write(page().tobytes() + page()[:210].tobytes(), Stop())
        read = [process.stdout.readline().decode() for _ in range(12)]
        assert "".join(read) == text() + "\f" + "".join(text().splitlines(True)[:3])
        assert b"incomplete" in process.stderr.readline()


def test_a_slow_engine_loses_no_rows_within_a_tiny_spool():
    with Simulator([page()], speed=0, coding="raw").play() as playback:
        items = [time.sleep(0.003) or item for item in serial_items(playback.port, {"spool": "0.01"}, Stop())]
    _, *rows, end = (item for item in items if not isinstance(item, Idle))
    assert (np.vstack(rows) == page()).all()
    assert end == PageDone(True)


def test_ports_have_no_write_timeout_or_software_flow_control():
    for url in ("loop://", "rfc2217://127.0.0.1:1", "/dev/null"):
        port = make_port(url, 9600)
        assert (port.write_timeout, port.xonxoff, port.bytesize, port.is_open) == (None, False, 8, False)


def test_text_goes_to_a_port_with_the_chosen_line_ending(cable, png):
    with running(
        "read", png, "--to", f"serial:{cable.link}", "--baud", 9600, "--line-ending", "crlf"
    ) as process:
        assert collect(cable, lambda heard: heard.count(b"\n") == 9).decode() == text().replace("\n", "\r\n")
        assert process.wait() == 0


def test_a_stalled_receiver_neither_blocks_nor_repeats(cable, tmp_path):
    sent = [b"%d %b\n" % (i, b"x" * 2000) for i in range(60)]
    with closing(SerialSink(str(cable.link), SerialSettings(journal=tmp_path / "j"), Stop())) as sink:
        for data in sent:  # far more than a pty holds
            sink.write(data)
        assert collect(cable, lambda heard: heard.endswith(sent[-1])) == b"".join(sent)


def test_text_waits_through_an_unplug(cable, tmp_path):
    with closing(SerialSink(str(cable.link), SerialSettings(journal=tmp_path / "j"), Stop())) as sink:
        sink.write(b"one\n")
        collect(cable, lambda heard: heard == b"one\n")
        cable.unplug()
        sink.write(b"two\nthree\n")
        cable.plug()
        assert collect(cable, lambda heard: b"three" in heard).removeprefix(b"\none\n") == b"two\nthree\n"


def test_undelivered_text_is_exit_5_and_goes_first_next_time(cable, png, tmp_path):
    done = cli("read", png, "--to", f"serial:{tmp_path}/absent", "--linger", 0.2)
    assert done.returncode == 5
    assert "9 lines wait" in done.err
    with running("read", png, "--to", f"serial:{cable.link}", "--journal", done.err.split()[-1]):
        assert collect(cable, lambda heard: heard.count(b"\n") == 18).decode() == text() * 2


def test_the_journal_is_bounded_and_has_one_owner(tmp_path):
    sink = SerialSink(
        str(tmp_path / "absent"), SerialSettings(journal=tmp_path / "j", journal_mb=0.001, linger=0.1), Stop()
    )
    with pytest.raises(OutputError, match="full"):
        sink.write(b"x" * 2000 + b"\n")
    with pytest.raises(OutputError, match="another lipiscan"):
        Journal(tmp_path / "j")
    with pytest.raises(OutputError, match="1 lines wait"):
        sink.close()


def test_acknowledged_lines_arrive_exactly_once_through_kills_unplugs_and_noise(tmp_path):
    sent, out, rng = [f"ಸಾಲು {i % 7}\n" for i in range(900)], tmp_path / "out", random.Random(1)
    with closing(Journal(tmp_path / "j")) as journal:
        for row in sent:
            journal.append(row.encode())
    with closing(NullModem()) as link, ExitStack() as stack:
        commands = [
            ("read", f"watch:{tmp_path}", "--to", link.ports[0], "--ack", "--journal", tmp_path / "j"),
            ("receive", link.ports[1], "--to", out),
        ]
        sides = [stack.enter_context(running(*command)) for command in commands]
        for turn in range(12):
            count = contents(out).count("\n") + 10
            until(lambda count=count: contents(out).count("\n") >= min(count, len(sent)))
            side = turn % 2
            if turn % 6 < 2:
                sides[side].kill()
                sides[side].wait()
                sides[side] = stack.enter_context(running(*commands[side]))
            elif turn % 6 < 4:
                link.replug(side)
            else:
                link.inject(side, rng.randbytes(50))
        until(lambda: contents(out).count("\n") >= len(sent))
    assert contents(out) == "".join(sent)


@pytest.mark.parametrize("written", [b"", b"sec", b"second\n"])
def test_version_1_receiver_state_finishes_the_line_that_a_crash_cut(written, tmp_path):
    (out := tmp_path / "out").write_bytes(b"first\n" + written)
    shutil.copy(FIXTURES / "receiver-v1.sqlite", tmp_path / "out.state")
    with closing(Inbox(out)) as inbox:
        inbox.take(b"stream-1", 2, b"second\n")
        inbox.take(b"stream-1", 3, b"third\n")
    assert out.read_bytes() == b"first\nsecond\nthird\n"


def test_a_version_1_journal_keeps_opening(tmp_path):
    with closing(Journal(shutil.copy(FIXTURES / "journal-v1.sqlite", tmp_path / "j"))) as journal:
        assert (journal.lines, journal.first(0)[1:]) == (2, (1, "ಒಂದು\n".encode()))


def test_a_version_1_journal_keeps_its_stream_for_its_own_lines_only(tmp_path):
    with closing(sqlite3.connect(path := shutil.copy(FIXTURES / "journal-v1.sqlite", tmp_path / "j"))) as db:
        (stream,) = db.execute("SELECT id FROM stream").fetchone()
    with closing(Journal(path)) as journal:
        journal.append(b"new\n")
        assert [entry.stream == stream for entry in drained(journal)] == [True, True, False]


def drained(journal):
    while entry := journal.first(0):
        yield entry
        journal.remove(entry)


def test_a_restored_journal_neither_hides_new_lines_nor_repeats_old_ones(tmp_path):
    def run(*lines, deliver=True):
        with closing(Journal(tmp_path / "j")) as journal, closing(Inbox(tmp_path / "out")) as inbox:
            for line in lines:
                journal.append(line)
            for entry in drained(journal) if deliver else ():
                inbox.take(*entry)

    run(b"a", deliver=False)
    backup = (tmp_path / "j").read_bytes()
    run(b"b", b"c")
    (tmp_path / "j").write_bytes(backup)
    run(b"d")
    assert contents(tmp_path / "out") == "abcd"


@pytest.mark.parametrize("place", [0, -4096])
def test_a_damaged_journal_is_set_aside_and_what_can_be_read_is_kept(place, tmp_path, caplog):
    with closing(Journal(path := tmp_path / "j")) as journal:
        for number in range(40):
            journal.append(b"%500d" % number)
    data = bytearray(path.read_bytes())
    data[place : place + 100] = b"\xff" * 100
    path.write_bytes(data)
    with closing(Journal(path)) as journal:
        kept = [int(entry.data) for entry in drained(journal)]
        journal.append(b"it works")
    assert kept == list(range(len(kept)))
    assert (len(kept) > 20) == bool(place)
    assert (tmp_path / "j.damaged").read_bytes() == data
    assert "set aside" in caplog.text


@pytest.mark.parametrize("named", [False, True])
def test_the_next_run_to_a_port_tells_of_lines_left_behind(named, png, tmp_path):
    own = ["--journal", tmp_path / "j"] * named
    left = cli("read", png, "--to", f"serial:{tmp_path}/port", "--linger", 0.1, *own).err.split()[-1]
    with closing(Cable(tmp_path / "port")) as cable, closing(Cable()) as other:
        assert cli("read", png, "--to", f"serial:{other.link}").err == ""
        said = cli("read", png, "--to", f"serial:{cable.link}").err
        assert "9 lines" in said and f"--journal {left}" in said
        assert cli("read", png, "--to", f"serial:{cable.link}", "--journal", left).err == ""
        assert cli("read", png, "--to", f"serial:{cable.link}").err == ""


def test_a_port_has_one_user(cable, png):
    with running("receive", f"serial:{cable.link}"):
        cable.await_reader(Stop())
        reading, writing = (
            cli("read", f"serial:{cable.link}"),
            cli("read", png, "--to", f"serial:{cable.link}", "--linger", 0.2),
        )
    assert (reading.returncode, writing.returncode) == (4, 5)
    assert "in use" in reading.err and "in use" in writing.err


def test_rtscts_is_set_on_the_port(cable, png):
    with running("read", png, "-", "--to", f"serial:{cable.link}", "--rtscts"):
        collect(cable, lambda heard: b"\n" in heard)
        assert termios.tcgetattr(cable.fd)[2] & termios.CRTSCTS


def test_a_receiver_that_resets_as_its_port_opens_misses_nothing(cable, monkeypatch):
    def open_with_modem_lines(port):
        port.open()
        awake.append(time.monotonic() + 1.5)
        return True

    awake = []
    monkeypatch.setattr("lipiscan.device.serial.sink.open_port", open_with_modem_lines)
    with closing(SerialSink(str(cable.link), SerialSettings(), Stop())) as sink:
        sink.write(b"first\n")
        until(lambda: awake and cable.read() is not None and time.monotonic() > awake[0])
        assert collect(cable, lambda heard: b"\n" in heard) == b"first\n"


@pytest.mark.parametrize(("missed", "said"), [(0, []), (3, [True])])
def test_the_service_says_that_a_scanner_went_on_without_it(missed, said, caplog):
    encoder, cable, stop = Encoder(), Cable(), Stop()
    pages = [
        encoder.start_page(0) + encoder.rows(0, np.zeros((4, 8), np.uint8)) + encoder.end_page(0)
        for _ in range(missed + 2)
    ]

    def send():
        cable.await_reader(stop)
        cable.write(b"".join(pages[missed:]), stop)
        cable.drain(stop)
        cable.unplug()

    (sender := threading.Thread(target=send)).start()
    with pytest.raises(ScannerError, match="unplugged"):
        list(serial_items(str(cable.link), {}, stop, endless=True))
    sender.join()
    cable.close()
    assert ["already at its page 4" in message for message in caplog.messages] == said


def test_an_adapter_that_is_searched_for_may_come_late(cable, tmp_path, monkeypatch):
    url, found = "hwgrep://no-such-adapter", []
    assert cli("read", f"serial:{url}").returncode == 4
    assert cli("read", "serial:hwgrep://(&wrong").returncode == 2
    monkeypatch.setattr("serial.tools.list_ports.grep", lambda pattern: found)
    with closing(SerialSink(url, SerialSettings(journal=tmp_path / "j"), Stop())) as sink:
        sink.write(b"one\n")
        found.append((str(cable.link), "", ""))
        assert collect(cable, lambda heard: b"\n" in heard) == b"one\n"


def test_a_line_that_an_unplug_tore_is_ended_and_sent_again_whole(cable, tmp_path, monkeypatch):
    line, write, calls = b"x" * 100 + b"\n", serial.Serial.write, count()

    def failing(port, data):
        if next(calls) == 1:
            raise serial.SerialException("unplugged")
        sent.append(data)
        return write(port, data)

    sent = []
    monkeypatch.setattr(serial.Serial, "write", failing)
    with closing(SerialSink(str(cable.link), SerialSettings(journal=tmp_path / "j"), Stop())) as sink:
        sink.write(line)
    assert b"".join(sent) == line[:64] + b"\n" + line


def test_each_statement_is_synced_to_disk(tmp_path):
    with closing(Store(tmp_path / "state", ["CREATE TABLE t (x)"])) as store:
        assert store.run("PRAGMA synchronous")[0][0] >= 2  # FULL; in WAL mode, less can lose a commit
