"""The disk cache of arrays that take seconds to build: fluids' tables, and machine code.

An entry is an npz file without pickles, written atomically. The zip format's checksums and the key
stored inside expose damage; an entry that cannot be read is rebuilt, and one that cannot be written
is done without. Whenever one is written, those that have long been unused are removed.
"""

import hashlib
import io
import os
import re
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from platformdirs import user_cache_path

from .atomic import replacing
from .errors import ModelError

Arrays = dict[str, np.ndarray]
KEPT_FOR, CAPACITY = 30 * 86400, 2e9  # s without a use, and bytes

# ACAUSAL_CACHE may hold the user's files too. Ours are entries, and the drafts of a writer that was killed.
_FOLDER = re.compile(r"machine-code|coolprop-.+-tables-[0-9a-f]{12}")
_FILE = re.compile(r"[A-Za-z0-9-]*-[0-9a-f]{8}\.npz|\.[0-9a-f]{32}\.part")


class Entry(NamedTuple):
    used: float  # its time of modification, which reading renews
    size: int
    path: Path


def folder() -> Path:
    chosen = os.environ.get("ACAUSAL_CACHE")
    return Path(chosen).expanduser() if chosen else user_cache_path("acausal", appauthor=False, opinion=False)


def from_disk(version: str, name: str, build: Callable[[], Arrays]) -> Arrays:
    """The arrays stored under `name`, built and stored if need be."""
    key = f"{version}/{name}"
    stem = f"{re.sub('[^A-Za-z0-9]+', '-', name)[:60]}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"
    path = None
    with suppress(Exception):  # damage surfaces as errors of many types
        path = folder() / version / f"{stem}.npz"
        with np.load(io.BytesIO(path.read_bytes()), allow_pickle=False) as file:
            arrays = {entry: file[entry] for entry in file.files}
        if str(arrays.pop("key")) == _label(key, arrays):
            with suppress(OSError):
                os.utime(path)
            return arrays
    arrays = build()
    if path:
        with suppress(OSError, ModelError):
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as draft, draft.open("wb") as target:
                np.savez(target, key=_label(key, arrays), **arrays)  # type: ignore[arg-type]
        _prune()
    return arrays


def entries() -> list[Entry]:
    """Our files in the cache, the last used first."""
    found = []
    for path in folder().glob("*/*"):
        if _FOLDER.fullmatch(path.parent.name) and _FILE.fullmatch(path.name):
            with suppress(OSError):  # Another process has removed it.
                status = path.stat()
                found.append(Entry(status.st_mtime, status.st_size, path))
    return sorted(found, reverse=True)


def remove(unwanted: Iterable[Entry]) -> None:
    """Remove those that can be, and each folder that this empties."""
    for entry in unwanted:
        with suppress(OSError):
            entry.path.unlink()
            entry.path.parent.rmdir()


def _prune() -> None:
    total, oldest = 0, time.time() - KEPT_FOR
    with suppress(OSError):
        for entry in entries():
            total += entry.size
            if entry.used < oldest or total > CAPACITY:
                remove([entry])


def _label(key: str, arrays: Arrays) -> str:
    return f"{key} {sorted((name, array.shape, array.dtype.str) for name, array in arrays.items())}"
