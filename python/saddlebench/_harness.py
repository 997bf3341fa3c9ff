"""Runs the command while this process serves its functions."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from ._command import executable
from ._host import Host
from ._suite import Hosted

_LOOK_SECONDS = 0.02
_LEAVING_SECONDS = 5  # the command gives itself three


def supervise(arguments: Sequence[str], hosted: Mapping[str, Hosted], quiet: bool) -> tuple[int, str, str]:
    """Run the command to its end, and return its exit code, its output and its complaint, if any.

    However this ends, the command has ended too, and has stored every run that was finished.
    """
    with tempfile.TemporaryDirectory(prefix="saddlebench-") as folder:
        output, errors = Path(folder, "output"), Path(folder, "errors")
        with output.open("wb") as stdout, errors.open("wb") as stderr:
            remarks = _Remarks(errors, quiet)
            with contextlib.ExitStack() as leaving, Host(hosted, remarks.failure) as host:
                # The command takes the end of its input for an interruption, so it does not outlive this process.
                process = subprocess.Popen(
                    [executable(), *arguments],
                    stdin=subprocess.PIPE,
                    stdout=stdout,
                    stderr=stderr,
                    env=os.environ | host.variables,
                )
                leaving.callback(remarks.relay)
                leaving.callback(_reap, process)
                try:
                    _serve(host, process, remarks)
                finally:
                    _interrupt(process)  # before the host hangs up, or that would be stored as a failed run
        return process.returncode, output.read_text(encoding="utf-8", errors="replace"), remarks.complaint


def _serve(host: Host, process: "subprocess.Popen[bytes]", remarks: "_Remarks") -> None:
    while process.poll() is None:
        remarks.relay()
        until = time.monotonic() + _LOOK_SECONDS
        while time.monotonic() < until:
            host.serve(_LOOK_SECONDS)


def _interrupt(process: "subprocess.Popen[bytes]") -> None:
    assert process.stdin
    with contextlib.suppress(OSError), process.stdin:
        if process.poll() is None:
            process.stdin.write(b"\n")  # a forked process may keep the pipe from closing


def _reap(process: "subprocess.Popen[bytes]") -> None:
    try:
        process.wait(_LEAVING_SECONDS)
    finally:
        process.kill()
        process.wait()


class _Remarks:
    """Passes the command's progress on to sys.stderr, where a notebook shows it, and keeps its complaint."""

    def __init__(self, path: Path, quiet: bool) -> None:
        self._path, self._quiet, self._relayed = path, quiet, 0
        self._failed: set[str] = set()
        self.complaint = ""

    def relay(self) -> None:
        if self._path.stat().st_size == self._relayed:
            return
        fresh = self._path.read_bytes()[self._relayed :].rpartition(b"\n")
        self._relayed += len(fresh[0]) + len(fresh[1])
        for line in fresh[0].decode(errors="replace").splitlines():
            if self.complaint or line.startswith(("saddlebench: ", "panic: ", "fatal error: ")):
                self.complaint += line + "\n"
            elif line and not line.startswith("0/") and not self._quiet:
                print(line.replace("--redo failed", 'redo="failed"'), file=sys.stderr, flush=True)

    def failure(self, name: str, message: str) -> None:
        """Show a function's first traceback at once; the records have them all."""
        if name not in self._failed and not self._quiet and "\n" in message:
            self._failed.add(name)
            print(f"{name} failed:", message.partition("\n")[2], sep="\n", file=sys.stderr, flush=True)
