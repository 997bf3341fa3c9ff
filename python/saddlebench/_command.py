"""Finds and calls the command saddlebench."""

import functools
import importlib.metadata
import os
import shutil
import subprocess
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path

EXIT_USAGE, EXIT_INTERRUPTED = 2, 130


class CommandError(RuntimeError):
    """The command failed, as on a full disk. A run that fails is a result, and raises nothing."""


class UsageError(CommandError, ValueError):
    """The command refused its input, such as an unknown method or a size that does not fit."""


def executable() -> str:
    """Return the command: the one that SADDLEBENCH_COMMAND names, else this package's own, else the one on the PATH."""
    if found := os.environ.get("SADDLEBENCH_COMMAND") or _own() or shutil.which("saddlebench"):
        return found
    raise CommandError("the command saddlebench is not installed; put it on the PATH, or name it in SADDLEBENCH_COMMAND")


@functools.cache
def _own() -> str | None:
    name = "saddlebench.exe" if sys.platform == "win32" else "saddlebench"
    site = Path(__file__).parent.parent
    installed = [
        file for package in importlib.metadata.distributions(name="saddlebench", path=[str(site)]) for file in package.files or ()
    ]
    # The other two are where `pip install --target` and a release archive have it.
    places = [*(Path(str(file.locate())) for file in installed if file.name == name), site / "bin" / name, site.parent / name]
    return next((str(path.resolve()) for path in places if path.is_file() and _is_packaged(path, site)), None)


def _is_packaged(path: Path, site: Path) -> bool:
    """Tell an archive's command from one that was left in a clone by an earlier build."""
    return path.parent != site.parent or not (site.parent / "go.mod").exists()


def as_flags(values: Mapping[str, object]) -> list[str]:
    """Spell keyword arguments as flags. None and False are left out, and a list is joined by commas."""
    return [
        f"--{name.replace('_', '-')}={','.join(map(str, value)) if isinstance(value, (list, tuple)) else value}"
        for name, value in values.items()
        if value is not None and value is not False
    ]


def check(code: int, complaint: str) -> None:
    """Raise what an exit code stands for."""
    if code == EXIT_INTERRUPTED:
        raise KeyboardInterrupt
    if code != 0:
        message = complaint.strip().removeprefix("saddlebench: ") or f"the command ended with the code {code}"
        raise (UsageError if code == EXIT_USAGE else CommandError)(message)


def call(*arguments: object, warn: bool = True) -> str:
    """Return what the command prints. What it remarks on the side becomes a warning."""
    done = subprocess.run(
        [executable(), *map(str, arguments)], capture_output=True, encoding="utf-8", errors="replace", check=False
    )
    check(done.returncode, done.stderr)
    # Runs that the suite no longer asks for are what every edit of a function leaves.
    if warn and (remarks := [line for line in done.stderr.splitlines() if "no longer asks" not in line]):
        warnings.warn("\n".join(remarks), stacklevel=4)
    return done.stdout
