"""Replacing a file in one step, so that a crash or a full disk never leaves half of one."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from windswarm_shared.errors import InputError


def require_replaceable(path: str | os.PathLike[str]) -> None:
    """Raise an `InputError` if no file can be put at `path`. Changes nothing."""
    with reported(path):
        target = Path(os.path.realpath(path))
        with suppress(FileNotFoundError, NotADirectoryError):
            target.stat()  # From Python 3.14, `exists` hides every error, such as a name that is too long.
        if target.exists() and not target.is_file():
            raise OSError("it is a folder" if target.is_dir() else "it is not a regular file")
        if target.exists() and not os.access(target, os.W_OK):
            raise OSError("it is read-only")
        folder = next(parent for parent in target.parents if parent.exists())
        if not folder.is_dir():
            raise OSError(f"{folder} is not a folder")
        if not os.access(folder, os.W_OK | os.X_OK):
            raise OSError(f"no permission to write in {folder}")


def write_atomically(path: str | os.PathLike[str], data: str | bytes) -> None:
    """Put `data` at `path`, through any link. A file that was there keeps its permissions."""
    require_replaceable(path)
    target = Path(os.path.realpath(path))
    # Not `tempfile`, whose files only their owner can read: a new file should follow the umask.
    partial = target.with_name(f".windswarm-{secrets.token_hex(8)}.partial")
    with reported(path):
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("xb") as file:
                if target.exists():
                    shutil.copymode(target, partial)
                file.write(data.encode() if isinstance(data, str) else data)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)


@contextmanager
def reported(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turns the system's error into one that names `path` and the cause."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
