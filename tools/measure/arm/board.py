"""A folder with Debian's arm64 Python and Tesseract and this copy of lipiscan, and runs of them under QEMU."""

import compileall
import importlib.metadata
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import lipiscan

from .... import device, engine, models, tools
from ....engine import UsageError

# Debian 12's.
_PYTHON = "3.11"
_PACKAGES = (f"python{_PYTHON}", "libstdc++6", *(f"tesseract-ocr{x}" for x in ("", "-kan", "-tel", "-nep")))
_PROGRAMS = {"qemu-aarch64": "qemu-user", "gcc": "gcc", "apt-get": "apt"}
# onnxruntime reads the kernel's list of processors as it is imported, and crashes if that is another architecture's.
_PROCESSOR = (
    "processor\t: {}\nFeatures\t: fp asimd evtstrm crc32 cpuid\nCPU implementer\t: 0x41\n"
    "CPU architecture: 8\nCPU variant\t: 0x0\nCPU part\t: 0xd03\nCPU revision\t: 4\n\n"
)
_ENVIRONMENT = {
    "LANG": "C.UTF-8",
    "PYTHONHASHSEED": "0",
    "OMP_THREAD_LIMIT": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "OPENCV_FOR_THREADS_NUM": "1",
}


class InstructionCount(NamedTuple):
    """The instructions of one thread, in one stage, from one file."""

    instructions: int
    thread: int
    stage: int
    file: str


class Counted(NamedTuple):
    text: str
    tallies: list[InstructionCount]

    @property
    def total(self) -> int:
        return sum(tally.instructions for tally in self.tallies)


def _call(*command: str | Path, environment: dict[str, str] | None = None, stdin: bytes = b"") -> str:
    done = subprocess.run(command, input=stdin, capture_output=True, env=environment, check=False)
    if done.returncode:
        raise UsageError(f"{command[0]} failed: {done.stderr.decode(errors='replace').strip()[-400:]}")
    return done.stdout.decode(errors="replace")


class Board:
    """The first use downloads about 250 MB into `root`, with no need of root's rights."""

    def __init__(self, root: Path) -> None:
        if missing := [package for program, package in _PROGRAMS.items() if not shutil.which(program)]:
            raise UsageError(
                f"this needs Debian 12 and more packages; run: sudo apt install {' '.join(missing)}"
            )
        self.root = root = root.resolve()
        if not (root / "proc/cpuinfo").exists():
            self._download()
        shutil.rmtree(own := root / "site/lipiscan", ignore_errors=True)
        for package in lipiscan, engine, device, models, tools:
            shutil.copytree(
                Path(package.__file__ or "").parent,
                own.joinpath(*package.__name__.split(".")[1:]),
                dirs_exist_ok=True,
            )
        compileall.compile_dir(own, quiet=2)
        _call("gcc", "-O2", "-shared", "-fPIC", Path(__file__).with_name("tally.c"), "-o", root / "tally.so")

    def _download(self) -> None:
        if not sys.version.startswith(f"{_PYTHON}."):
            raise UsageError(f"run this with Python {_PYTHON}, which must compile the emulated one's modules")
        apt = self.root / "apt"
        for folder in apt / "lists/partial", apt / "cache/archives/partial", self.root / "proc":
            folder.mkdir(parents=True, exist_ok=True)
        (apt / "status").touch()
        settings = {
            "APT::Architecture": "arm64",
            "APT::Architectures": "arm64",
            "Debug::NoLocking": 1,
            "Dir::State::Lists": apt / "lists",
            "Dir::State::status": apt / "status",
            "Dir::Cache": apt / "cache",
        }
        get = ("apt-get", "-qq", *(f"-o{key}={value}" for key, value in settings.items()))
        _call(*get, "update")
        _call(*get, "install", "-y", "--download-only", "--no-install-recommends", *_PACKAGES)
        for package in sorted(apt.glob("cache/archives/*.deb")):
            _call("dpkg-deb", "-x", package, self.root)
        compileall.compile_dir(self.root / f"usr/lib/python{_PYTHON}", quiet=2)
        _call(
            *(sys.executable, "-m", "pip", "install", "-q", "--upgrade", "--target", self.root / "site"),
            *("--only-binary=:all:", "--platform=manylinux_2_28_aarch64", "--platform=manylinux2014_aarch64"),
            *(need for need in importlib.metadata.requires("lipiscan") or () if "extra" not in need),
        )
        (self.root / "proc/cpuinfo").write_text("".join(map(_PROCESSOR.format, range(os.cpu_count() or 1))))

    def _run(self, program: str, arguments: Sequence[str | Path], stdin: bytes = b"") -> Counted:
        environment = _ENVIRONMENT | {"PATH": os.environ["PATH"], "PYTHONPATH": str(self.root / "site")}
        with tempfile.NamedTemporaryFile("r") as report:
            plugin = f"{str(self.root / 'tally.so').replace(',', ',,')},to={report.name}"
            emulator = ("qemu-aarch64", "-cpu", "cortex-a53", "-L", str(self.root), "-plugin", plugin)
            text = _call(
                *emulator, self.root / "usr/bin" / program, *arguments, environment=environment, stdin=stdin
            )
            rows = (line.rstrip("\n").split(" ", 3) for line in report)
            return Counted(
                text,
                [InstructionCount(int(n), int(thread), int(stage), file) for n, thread, stage, file in rows],
            )

    def lipiscan(self, *arguments: str | Path, staged: bool = False, stdin: bytes = b"") -> Counted:
        module = f"{__package__}.staged" if staged else "lipiscan.tools.cli"
        return self._run(f"python{_PYTHON}", ("-S", "-P", "-m", module, *arguments), stdin)

    def tesseract(self, *arguments: str | Path) -> Counted:
        (data,) = self.root.glob("usr/share/tesseract-ocr/*/tessdata")
        return self._run("tesseract", (*arguments, "--tessdata-dir", data))
