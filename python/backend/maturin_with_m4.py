"""maturin as the build backend, with an m4 of its own where the machine has none. Building GMP needs it."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import maturin
from maturin import (
    build_sdist,
    get_requires_for_build_editable,
    get_requires_for_build_sdist,
    get_requires_for_build_wheel,
    prepare_metadata_for_build_editable,
    prepare_metadata_for_build_wheel,
)

__all__ = [
    "build_editable",
    "build_sdist",
    "build_wheel",
    "get_requires_for_build_editable",
    "get_requires_for_build_sdist",
    "get_requires_for_build_wheel",
    "prepare_metadata_for_build_editable",
    "prepare_metadata_for_build_wheel",
]

os.environ["MATURIN_NO_MISSING_BUILD_BACKEND_WARNING"] = "1"


def build_wheel(*arguments: Any, **keywords: Any) -> str:
    """Build a wheel, and return the name of its file."""
    with m4_on_path():
        return str(maturin.build_wheel(*arguments, **keywords))


def build_editable(*arguments: Any, **keywords: Any) -> str:
    """Build a wheel for `pip install -e`, and return the name of its file."""
    with m4_on_path():
        return str(maturin.build_editable(*arguments, **keywords))


@contextmanager
def m4_on_path() -> Iterator[None]:
    """Lend an m4 for the build. `pip install` should neither ask for root nor change the system."""
    if shutil.which(os.environ.get("M4", "m4")):
        yield
        return
    path = os.environ.get("PATH", os.defpath)
    with tempfile.TemporaryDirectory() as folder:
        try:
            m4 = unpack_m4(Path(folder))
        except (OSError, subprocess.CalledProcessError) as error:
            raise SystemExit(
                f"Building GMP and MPFR needs m4, and fetching it with apt-get failed: {error}\n"
                "Install m4 with your package manager, then try again."
            ) from None
        os.environ["PATH"] = f"{m4.parent}{os.pathsep}{path}"
        try:
            yield
        finally:
            os.environ["PATH"] = path


def unpack_m4(folder: Path) -> Path:
    """Unpack the system's own package into a folder, with package lists that are kept there too."""
    (folder / "lists/partial").mkdir(parents=True)
    apt = ["apt-get", "-qq", "-o", f"Dir::State::Lists={folder / 'lists'}", "-o", f"Dir::Cache={folder}"]
    # One source that is down need not be the one that has m4.
    subprocess.run([*apt, "update"], check=False)
    subprocess.run([*apt, "download", "m4"], cwd=folder, check=True)
    for package in folder.glob("m4*.deb"):
        subprocess.run(["dpkg", "--extract", package, folder], check=True)
    m4 = folder / "usr/bin/m4"
    subprocess.run([m4, "--version"], check=True, stdout=subprocess.DEVNULL)
    return m4
