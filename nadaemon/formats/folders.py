"""The files meant by a list of files and folders."""

import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from nadaemon.model import InputError


def find_files(paths: Iterable[str | Path], wanted: Callable[[Path], bool], what: str) -> list[Path]:
    """Each named file, and the wanted files in each named folder, once. A folder must hold one."""
    found: dict[str, Path] = {}
    for path in map(Path, paths):
        files = [file for file in walk(path) if wanted(file)] if path.is_dir() else [path]
        if not files:
            raise InputError(f"the folder holds no {what}", path)
        for file in files:
            found.setdefault(os.path.realpath(file), file)
    return list(found.values())


def walk(folder: Path) -> Iterator[Path]:
    """Files at any depth, by name. Hidden ones are left out, and links are followed but not in circles."""
    seen = set()
    for parent, folders, files in os.walk(folder, onerror=_refuse, followlinks=True):
        seen.add(os.path.realpath(parent))
        folders[:] = [name for name in _visible(folders) if os.path.realpath(Path(parent, name)) not in seen]
        yield from filter(Path.is_file, (Path(parent, name) for name in _visible(files)))


def _visible(names: list[str]) -> list[str]:
    return sorted(name for name in names if not name.startswith("."))


def _refuse(error: OSError) -> None:
    raise InputError(str(error.strerror).lower(), error.filename)
