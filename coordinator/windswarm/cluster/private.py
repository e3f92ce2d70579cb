"""Passwords, and the files that hold them."""

import os
import secrets
import tempfile
from pathlib import Path

from filelock import FileLock
from platformdirs import user_state_path

from windswarm_shared.errors import ClusterError


def state_folder() -> Path:
    return user_state_path("windswarm")


def write_private(path: Path, text: str) -> None:
    """The file appears whole, and at no moment can anyone but its owner read it."""
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor, scratch = tempfile.mkstemp(dir=path.parent)
        try:
            with os.fdopen(descriptor, "w") as file:
                file.write(text)
            Path(scratch).replace(path)
        finally:
            Path(scratch).unlink(missing_ok=True)
    except OSError as error:
        raise ClusterError(f"cannot write {path}: {error.strerror}") from None


def password_in(path: Path) -> str:
    """The password kept in `path`. The first call makes one, and those beside it get the same."""
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with FileLock(path.with_name("passwords.lock")):
            kept = path.read_text().strip() if path.is_file() else ""
            password = kept or secrets.token_hex(24)
            write_private(path, f"{password}\n")
    except OSError as error:
        raise ClusterError(f"cannot use {path}: {error.strerror}") from None
    return password
