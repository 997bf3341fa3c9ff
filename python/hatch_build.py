"""Puts the command into the wheel.

In a clone, Go builds it. ci/release passes one that is built already, in SADDLEBENCH_WHEEL_COMMAND,
with its system in SADDLEBENCH_WHEEL_TARGET and the release in SADDLEBENCH_WHEEL_VERSION.
"""

import os
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.metadata.plugin.interface import MetadataHookInterface
from packaging.version import InvalidVersion, Version

PLATFORMS = {
    "linux/amd64": "manylinux_2_17_x86_64",
    "linux/arm64": "manylinux_2_17_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
    "windows/amd64": "win_amd64",
    "windows/arm64": "win_arm64",
}


def python_version(release: str) -> str:
    """Spell v1.2.0-rc.1 as 1.2.0rc1. A suffix that Python has no word for marks a version in development."""
    number, _, suffix = release.removeprefix("v").partition("-")
    try:
        if not suffix or Version(release).is_prerelease:
            return str(Version(release))
    except InvalidVersion:
        pass
    return f"{number}.dev0+{suffix}"


class Versioning(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        metadata["version"] = python_version(os.environ.get("SADDLEBENCH_WHEEL_VERSION", "v0.0.0-source"))


class Command(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._stage = tempfile.TemporaryDirectory()
        if built := os.environ.get("SADDLEBENCH_WHEEL_COMMAND"):
            command, platform = Path(built), PLATFORMS[os.environ["SADDLEBENCH_WHEEL_TARGET"]]
        else:
            command, platform = self._build(), sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data["shared_scripts"][str(command)] = command.name
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")

    def _build(self) -> Path:
        clone = Path(self.root).parent
        if not (clone / "go.mod").exists():
            raise RuntimeError(
                "the folder python builds only within a clone of saddlebench; elsewhere, install a release's wheel"
            )
        if not shutil.which("go"):
            raise RuntimeError("building saddlebench needs Go on the PATH; a release's wheel needs none")
        environment = {"CGO_ENABLED": "0", **os.environ}
        subprocess.run(
            ["go", "build", "-trimpath", "-o", self._stage.name + os.sep, "./cmd/saddlebench"],
            cwd=clone,
            env=environment,
            check=True,
        )
        return next(Path(self._stage.name).iterdir())

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._stage.cleanup()
