"""Filling a folder with what was built, and removing only what an earlier build put there."""

from __future__ import annotations

import shutil
from collections.abc import Container
from contextlib import suppress
from pathlib import Path

from rbcspec.errors import InputError, Place, Problem
from rbcspec.support.saving import replacing, write_file

MANIFEST = ".rbcspec-files"
_ELSEWHERE = "Choose a new or empty folder."


def made_earlier(folder: Path) -> set[str]:
    """The files of the last build. A folder that holds anything but a build is refused."""
    try:
        if (folder / MANIFEST).is_file():
            return set((folder / MANIFEST).read_text("utf-8", "replace").splitlines())
        if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
            return set()
    except OSError as error:
        raise _cannot(folder, error) from error
    what = "folder holds files that rbcspec did not build" if folder.is_dir() else "is not a folder"
    raise InputError(Problem(f"this {what}", Place(str(folder)), _ELSEWHERE))


def write_tree(folder: Path, files: dict[str, bytes]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def read_tree(folder: Path, only: Container[str] | None = None) -> dict[str, bytes]:
    paths = {p.relative_to(folder).as_posix(): p for p in folder.rglob("*") if p.is_file()}
    return {name: p.read_bytes() for name, p in paths.items() if only is None or name in only}


def read_built(folder: Path) -> dict[str, bytes]:
    """What is now in the files of the last build."""
    names = made_earlier(folder)
    with suppress(OSError):
        return read_tree(folder, names)
    return {}


def publish(built: Path, folder: Path) -> None:
    earlier = made_earlier(folder)
    names = {path.relative_to(built).as_posix() for path in built.rglob("*") if path.is_file()}
    root = folder.resolve()

    def is_inside(name: str) -> bool:
        """Not so where the name climbs out, or passes through a link."""
        return (root / name).resolve() == root / name and root in (root / name).parents

    try:
        for name in sorted(names):
            if not is_inside(name) or (name not in earlier and (root / name).exists()):
                message = "rbcspec did not build this, so it will not be replaced"
                raise InputError(Problem(message, Place(str(folder / name)), _ELSEWHERE))
        folder.mkdir(parents=True, exist_ok=True)
        # Listed first, so that a build that is cut short can be run again.
        write_file(folder / MANIFEST, "\n".join(sorted(names | earlier)))
        for name in names:
            if (root / name).is_file() and (root / name).read_bytes() == (
                built / name
            ).read_bytes():
                continue
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            with replacing(root / name) as scratch:
                shutil.copyfile(built / name, scratch)
        for stale in (root / name for name in earlier - names if is_inside(name)):
            stale.unlink(missing_ok=True)
            with suppress(OSError):  # A folder that is not empty stays.
                for parent in stale.parents[: stale.parents.index(root)]:
                    parent.rmdir()
        write_file(folder / MANIFEST, "\n".join(sorted(names)))
    except OSError as error:
        raise _cannot(folder, error) from error


def _cannot(folder: Path, error: OSError) -> InputError:
    return InputError(Problem(f"cannot write: {error.strerror}", Place(str(folder))))
