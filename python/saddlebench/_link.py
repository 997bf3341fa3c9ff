"""Lines and shared memory: this side of the protocol that docs/protocol.md describes."""

import mmap
import os
import selectors
import sys
import time
import traceback
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]

_LONGEST_MESSAGE = 3900  # bytes; a line must be shorter than 4,096
_EAGERNESS = 50e-6  # seconds; waking a process takes longer than a small problem's whole call
_yield: Callable[[], None] = getattr(os, "sched_yield", lambda: None)


class RunOver(BaseException):
    """Unwinds a method whose run the harness has ended. `except Exception` lets it through."""


class Link:
    """A conversation with the harness, in which the two sides take turns."""

    def __init__(self, read: Callable[[], bytes], write: Callable[[bytes], object]) -> None:
        self._read, self._write = read, write
        self.open = True

    def send(self, line: str) -> None:
        try:
            self._write(f"{line}\n".encode(errors="replace"))
        except OSError:
            pass  # that the harness has gone shows in receive

    def receive(self) -> str:
        """Return the next line, or raise RunOver if the harness has hung up."""
        line = b""
        while self.open:
            try:
                part = self._read()
            except ConnectionError:
                part = b""
            line += part
            if line.endswith(b"\n"):
                return os.fsdecode(line[:-1])
            self.open = bool(part)
        raise RunOver

    def fail(self, error: BaseException) -> str:
        """Report an exception, and return the text that the record will hold."""
        text = describe(error)
        self.send("failed " + _escape(text))
        return text


def standard_link() -> Link:
    """Return the link of a child process. From then on all other output goes to standard error."""
    requests = open(os.dup(1), "wb", buffering=0)
    os.dup2(2, 1)
    if sys.platform == "win32":
        return Link(lambda: os.read(0, 8192), requests.write)
    selector = selectors.DefaultSelector()
    selector.register(0, selectors.EVENT_READ)

    def read() -> bytes:
        eager_select(selector, None)
        return os.read(0, 8192)

    return Link(read, requests.write)


def eager_select(selector: selectors.BaseSelector, timeout: float | None) -> list[tuple[selectors.SelectorKey, int]]:
    """Select, but keep trying for a moment before going to sleep."""
    until = time.perf_counter() + _EAGERNESS
    while not (ready := selector.select(0)):
        if time.perf_counter() > until:
            return selector.select(timeout)
        _yield()
    return ready


def describe(error: BaseException) -> str:
    """Return a line that names the exception, and as much of the end of its traceback as fits a message."""
    report = traceback.TracebackException.from_exception(error)
    here = os.path.dirname(__file__)
    report.stack[:] = [frame for frame in report.stack if os.path.dirname(frame.filename) != here]
    headline = f"{type(error).__name__}: {error}".splitlines()[0][:200]
    if not report.stack:
        return headline
    lines = "".join(report.format()).splitlines()
    room = _LONGEST_MESSAGE - len(_escape(headline).encode(errors="replace"))
    kept: list[str] = []
    for line in reversed(lines):
        room -= len(_escape(line[:300]).encode(errors="replace")) + 2
        if room < 0:
            kept.append("...")
            break
        kept.append(line[:300])
    return "\n".join([headline, *reversed(kept)])


def _escape(text: str) -> str:
    return text.replace("\\", "\\\\").replace("\n", "\\n")


def map_file(path: str) -> Vector:
    """Map a shared file. The mapping lasts as long as any array that looks into it."""
    with open(path, "r+b") as file:
        if sys.platform == "linux":  # take the page faults now, off the clock
            memory = mmap.mmap(file.fileno(), 0, flags=mmap.MAP_SHARED | mmap.MAP_POPULATE)
        else:
            memory = mmap.mmap(file.fileno(), 0)
    return np.frombuffer(memory, dtype=np.float64)
