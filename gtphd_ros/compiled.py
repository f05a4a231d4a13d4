"""Finds the compiled modules of a package."""

from __future__ import annotations

from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from pkgutil import extend_path

from gtphd_ros.errors import NotBuiltError


def with_built(path: list[str], package: str) -> list[str]:
    """A package's path, extended so that a checkout finds the modules that colcon installed."""
    folders = extend_path(path, package)
    for source in Path(path[0]).glob("*.pyx"):
        files = (
            Path(folder, source.stem + end) for folder in folders for end in EXTENSION_SUFFIXES
        )
        if not any(file.exists() for file in files):
            checkout = source.parents[package.count(".") + 1]
            raise NotBuiltError(
                f"the tracker's core is not built for this Python: in {checkout}, run "
                "`pip install -e .` in a venv, or `colcon build` and source its install/setup.bash"
            )
    return folders
