"""Which logs to read, and the payload of each: from paths, folders and tables of flights."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from windswarm.calibration.logs import SUFFIXES, autopilot_reader
from windswarm.calibration.logs.table import has_log_columns
from windswarm.readers.files import FilePath
from windswarm.readers.tables import Renaming, columns as kinds
from windswarm.readers.tables.clock import Clock
from windswarm.readers.tables.columns import Field, Vocabulary
from windswarm.readers.tables.header import Header, Layout, find_header
from windswarm.readers.tables.sources import TableSource, open_source, record_grid
from windswarm.readers.tables.table import Table
from windswarm.readers.validation import listed, quoted
from windswarm_shared.errors import InputError, note

FlightSource = FilePath | Iterable[FilePath] | Iterable[Mapping[str, Any]]

MAX_LOGS = 1_000

_VOCABULARY = Vocabulary(
    Field("log", kinds.TEXT, "log, log file, flight log, log name", "file, file name, path"),
    Field("payload", kinds.MASS, "payload, payload weight, payload mass", "load, cargo, parcel weight"),
)


def _lacks(keys: Collection[str]) -> str | None:
    return None if "log" in keys else "the columns log and payload"


_LAYOUT = Layout("flights", _VOCABULARY.column, _lacks, MAX_LOGS)


class Source(NamedTuple):
    path: Path
    payload_kg: float


class Sources(NamedTuple):
    logs: list[Source]
    files: list[Path]  # all that are read, the tables of flights too


def find_sources(
    flights: FlightSource, payload_kg: float | None, encoding: str | None, renaming: Renaming | None = None
) -> Sources:
    """A log that a table lists and that is also named itself is taken once, with the table's payload."""
    items = _items(flights)
    if not all(isinstance(item, str | PathLike) for item in items):
        logs = _listed(_header(items, encoding), Path(), payload_kg)
        return Sources(logs, [log.path for log in logs])
    files = [file for item in items for file in _files(Path(item))]
    headers = {
        file: header for file in files if (header := _flights_header(file, encoding, renaming or Renaming()))
    }
    found = {
        log.path.resolve(): log
        for file, header in headers.items()
        for log in _listed(header, file.parent, payload_kg)
    }
    bare = {file.resolve(): file for file in files if file not in headers and file.resolve() not in found}
    bare = _without_copies(bare, found)
    if bare and payload_kg is None:
        note(
            f"no payload is given for {listed([file.name for file in bare.values()])}, so it counts as 0 kg. "
            "If there was one, the fit is too high: give --payload-kg, or a table of log and payload"
        )
    logs = [*found.values(), *(Source(file, payload_kg or 0.0) for file in bare.values())]
    if not 0 < len(logs) <= MAX_LOGS:
        raise InputError(f"flights: a fit takes 1 to {MAX_LOGS:,} logs, not {len(logs):,}")
    return Sources(logs, [*headers, *(log.path for log in logs)])


def _without_copies(bare: dict[Path, Path], in_tables: Collection[Path]) -> dict[Path, Path]:
    """Mission Planner saves a .log beside each .bin. To take both would hold no flight out of the fit."""
    kept = {}
    names = {(path.with_suffix(""), path.suffix.lower()) for path in (*bare, *in_tables)}
    listed_names = {(path.with_suffix(""), path.suffix.lower()) for path in in_tables}
    for path, file in bare.items():
        stem, suffix = path.with_suffix(""), path.suffix.lower()
        if (suffix == ".log" and (stem, ".bin") in names) or (
            suffix == ".bin" and (stem, ".log") in listed_names
        ):
            note(f"{file}: left out, as the .bin and the .log of one name are the same flights")
        else:
            kept[path] = file
    return kept


def _items(flights: FlightSource) -> list[Any]:
    if isinstance(flights, str | PathLike):
        return [flights]
    records = open_source(flights, _LAYOUT.subject, None).data  # type: ignore[arg-type]
    return records if isinstance(records, list) else [records]


def _files(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    # A leading dot or tilde marks what a file manager or a spreadsheet leaves beside a file.
    files = [file for file in sorted(path.glob("[!.~]*")) if _is_input(file)]
    if not files:
        raise InputError(f"{path}: has no file that ends in {', '.join(SUFFIXES)}")
    yield from files


def _is_input(file: Path) -> bool:
    """Any program may leave a .log in a folder."""
    suffix = file.suffix.lower()
    if suffix == ".log" and not (file.is_file() and autopilot_reader(file)):
        note(f"{file}: left out, as it is not an ArduPilot log")
        return False
    return suffix in SUFFIXES


def _header(source: TableSource, encoding: str | None) -> Header:
    name, grids, data = open_source(source, _LAYOUT.subject, encoding)
    return find_header(grids or [record_grid(data, name, _LAYOUT.max_rows)], _LAYOUT, name)


def _flights_header(path: Path, encoding: str | None, renaming: Renaming) -> Header | None:
    """None for a file that is not a table of flights. Reading it as a log will say what else is wrong."""
    try:
        header = None if autopilot_reader(path) else _header(path, encoding)
    except InputError:
        return None
    return None if header and has_log_columns(header, renaming) else header


def _listed(header: Header, folder: Path, payload_kg: float | None) -> list[Source]:
    """`payload_kg` is for the rows that give none."""
    table = Table(header, _LAYOUT, Clock())
    table.note_unused_columns()
    logs, rows = [], dict[Path, int]()
    for entry in table.entries():
        table.require(entry, "log", *(["payload"] if payload_kg is None else []))
        if entry.values.get("payload", 0) < 0:
            table.refuse(entry, "payload", "is negative")
        if entry.bad:
            continue
        path = folder / entry.values["log"].replace("\\", "/")
        if not os.path.isfile(path):  # noqa: PTH113 - `Path.is_file` raises at a name that is too long
            table.refuse(entry, "log", f"there is no file {quoted(str(path))}")
        elif rows.setdefault(path.resolve(), entry.row) != entry.row:
            table.refuse(entry, "log", f"is also the log of row {rows[path.resolve()]}")
        logs.append(Source(path, entry.values.get("payload", payload_kg or 0.0)))
    table.raise_problems()
    if not logs:
        raise InputError(f"{table.source}: has a header, but lists no logs")
    return logs
