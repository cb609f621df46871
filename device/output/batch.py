"""Which file of an output folder each input of a batch gets, and which inputs are done already."""

import contextlib
import os
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ...engine import OutputError
from .made import Content, Making, Record, content_of, settled
from .names import PARTIAL, numbered, partial_name
from .overlap import identity


@dataclass
class Job:
    source: Path
    subfolder: Path = Path()
    """Where it lies below the folder that was named."""
    listed: bool = False
    """Whether it was found in a folder, and not named itself."""
    stem: Path | None = None
    """That of its outputs. It gets none if it is an output itself."""
    done: bool = False

    @cached_property
    def content(self) -> Content:
        return content_of(self.source)


class Batch:
    """Names all outputs before any input is read. Files of an earlier run are replaced, but an input never is.

    A batch that `resumes` leaves out the inputs that are done, and replaces no finished output of another input.
    """

    def __init__(self, folder: Path, suffixes: Sequence[str], jobs: Sequence[Job], resumes: bool) -> None:
        self._folder, self._suffixes, self._resumes = folder, suffixes, resumes
        self._record = Record(folder, {job.subfolder for job in jobs})
        self._inputs = {identity(job.source) for job in jobs} - {None}
        self._taken: set[str] = set()  # names that differ only in case are one file on a memory card
        self._queues: dict[tuple[Path, str], deque[Job]] = defaultdict(deque)
        self._made: dict[tuple[Path, str], list[Path]] = defaultdict(list)  # by folder and input's name
        for output, making in reversed(self._record.makings.items()):
            self._made[output.parent, making.source.name] += [output] * (output.suffix != PARTIAL)
        jobs = list(self._without_own(jobs))
        for job in jobs:
            self._give(job, next(self._earlier_stems(job), None))
        for job in sorted((job for job in jobs if not job.stem), key=self._is_newer_than_output):
            self._give(job, numbered(self._first_stem(job), max(suffixes, key=len), self._is_free))
        for job in jobs:
            job.done = resumes and all(self._is_done(job, path) for path in self._paths(job.stem))
            for suffix in () if job.done else suffixes:
                self._queues[job.source, suffix].append(job)

    def _without_own(self, jobs: Sequence[Job]) -> Iterator[Job]:
        sources = {settled(job.source) for job in jobs}
        own = {
            identity(output)
            for output, making in self._record.makings.items()
            if output.suffix in self._suffixes or making.source in sources
        }
        for job in jobs:
            if job.listed and identity(job.source) in own:
                self._inputs.discard(identity(job.source))
            else:
                yield job

    def _first_stem(self, job: Job) -> Path:
        return self._folder / job.subfolder / job.source.stem

    def _paths(self, stem: Path | None) -> list[Path]:
        return [Path(f"{stem}{suffix}") for suffix in self._suffixes]

    def _give(self, job: Job, stem: Path | None) -> None:
        if stem:
            job.stem = stem
            self._taken.add(str(stem).casefold())

    def _earlier_stems(self, job: Job) -> Iterator[Path]:
        for output in self._made[self._folder / job.subfolder, job.source.name]:
            stem = output.with_suffix("")
            if self._is_available(stem) and self._is_same(job, self._record.makings[output]):
                yield stem

    def _is_same(self, job: Job, making: Making) -> bool:
        """Every card of a scanner has the same names, so a finished input is known by its content, or its start."""
        if not (self._resumes and making.whole):
            return making.source == settled(job.source)
        return making.content == job.content or making.content == content_of(job.source, making.content.size)

    def _is_newer_than_output(self, job: Job) -> bool:
        """An output with no record goes to an input that could have made it."""
        with contextlib.suppress(OSError):
            output = self._paths(self._first_stem(job))[0]
            return self._resumes and job.source.stat().st_ctime > output.stat().st_ctime
        return False

    def _is_available(self, stem: Path) -> bool:
        paths = (name for path in self._paths(stem) for name in (path, partial_name(path)))
        return str(stem).casefold() not in self._taken and self._inputs.isdisjoint(map(identity, paths))

    def _is_free(self, stem: Path) -> bool:
        others = (path in self._record.makings and os.path.exists(path) for path in self._paths(stem))
        return self._is_available(stem) and not (self._resumes and any(others))

    def _is_done(self, job: Job, path: Path) -> bool:
        if not os.path.exists(path):
            return False
        if path not in self._record.makings:  # an older release or the user made it
            with contextlib.suppress(OutputError):
                self.note(job, path, whole=True)
            return True
        making = self._record.makings[path]
        return making.whole and making.content == job.content

    def take(self, source: Path, suffix: str) -> Job | None:
        """The job whose input is about to be read."""
        if not (queue := self._queues.get((source, suffix))):
            return None
        _ = queue[0].content  # now, as the file may still be growing
        return queue.popleft()

    def is_unfinished(self, path: Path) -> bool:
        return path in self._record.makings and not self._record.makings[path].whole

    def note(self, job: Job, path: Path, whole: bool, file: Path | None = None) -> None:
        self._record.add(path, Making(settled(job.source), job.content, whole), file)
