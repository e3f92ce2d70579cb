"""A folder of missions. Its index tells a later export which files are its own to replace."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from windswarm.readers.files import read_bytes
from windswarm.readers.json_file import load_json
from windswarm.readers.validation import refusal
from windswarm.writers.atomic import require_replaceable, write_atomically
from windswarm_shared.errors import InputError, note

INDEX = "missions.json"
INDEX_FORMAT = "windswarm-missions/1"
SUFFIXES = (".plan", ".waypoints", ".fence", ".fence.txt", ".param", ".params")


def file_stems(drones: Iterable[str]) -> dict[str, str]:
    """For each drone, a name that is safe on any file system, and apart from the others in any case."""
    plain = {name: re.sub(r"^-|[^\w-]", "_", name)[:40] for name in drones}
    uses = Counter(stem.casefold() for stem in plain.values())
    return {
        name: stem if stem == name and uses[stem.casefold()] == 1 else f"{stem}-{digest(name.encode())[:8]}"
        for name, stem in plain.items()
    }


def replace_missions(folder: Path, files: dict[str, str], listing: dict[str, Any]) -> None:
    """Write `files` and their index, and remove an earlier export's, so that nobody flies a stale one."""
    for name in (INDEX, *files):
        require_replaceable(folder / name)
    earlier = _earlier_digests(folder / INDEX)
    digests = {name: digest(text.encode()) for name, text in files.items()}
    present = sorted(path for suffix in SUFFIXES for path in folder.glob(f"*{suffix}"))
    affected = [path for path in present if path.name in earlier or path.name in files]
    edited = [
        p.name for p in affected if digest(read_bytes(p)) not in (earlier.get(p.name), digests.get(p.name))
    ]
    if edited:
        advice = "was edited or not written by windswarm: move it away, or choose another folder"
        raise refusal(str(folder), [f"{name} {advice}" for name in edited])
    if others := [path.name for path in present if path not in affected]:
        note(f"{folder} also holds files that are not part of this plan: {', '.join(others[:5])}")

    # Stale files go first: an export that is cut short leaves too few missions, but no wrong one.
    for path in affected:
        try:
            path.unlink()
        except OSError as error:
            raise InputError(f"cannot remove {path}: {error.strerror}") from None
    index = {"format": INDEX_FORMAT, **listing, "sha256": digests}
    write_atomically(folder / INDEX, json.dumps(index, indent=2) + "\n")
    for name, text in files.items():
        write_atomically(folder / name, text)


def _earlier_digests(index: Path) -> dict[str, Any]:
    if not index.exists():
        return {}
    match load_json(index):
        case {"format": name, "sha256": dict(digests)} if name == INDEX_FORMAT:
            return digests
    raise InputError(f"{index}: is not in the format {INDEX_FORMAT}: move it away, or choose another folder")


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
