"""The messages of an ArduPilot `.log`, which is a `.bin` as text: `BAT, 1200000, 0, 25.0, 0.2`."""

import codecs
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from windswarm_shared.errors import InputError, note

# An FMT line names a type's columns. Old logs have a few lines of preamble before the first.
_DEFINITION = re.compile(r"^FMT, ?\d+, ?\d+, ?\w+,", re.MULTILINE)
_WHOLE_NUMBERS, _TEXTS = "bBhHiIqQ", "nNZ"


def is_text_log(head: bytes) -> bool:
    return bool(_DEFINITION.search(head.decode(_encoding(head), "replace")))


def messages(path: Path, kinds: Collection[str]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Those of the wanted `kinds`. pymavlink's reader skips a damaged line without saying so."""
    forms: dict[str, list[tuple[str, str]]] = {}
    read, damaged = 0, []
    for number, (kind, *cells) in _lines(path, {"FMT", *kinds}):
        if kind == "FMT":
            if len(cells) > 4:
                _, _, defined, codes, *columns = cells
                forms[defined] = list(zip(columns, codes, strict=False))
            continue
        try:
            pairs = zip(forms[kind], cells, strict=True)
            fields = {column: _value(code, cell) for (column, code), cell in pairs}
        except (KeyError, ValueError):
            damaged.append(number)
            continue
        read += 1
        yield kind, fields
    if damaged:
        lines = f"{len(damaged):,} of its lines, the first at line {damaged[0]:,}"
        if len(damaged) > read:
            raise InputError(f"{path}: the FMT lines do not describe {lines}: use the .bin that it came from")
        note(f"{path}: left out {lines}, as they are damaged")


def _lines(path: Path, kinds: Collection[str]) -> Iterator[tuple[int, list[str]]]:
    with path.open("rb") as file:
        encoding = _encoding(file.read(2))
    with path.open(encoding=encoding, errors="replace") as file:
        for number, line in enumerate(file, 1):
            # A last line without its end may have lost digits.
            if line.partition(",")[0].strip() in kinds and line.endswith("\n"):
                yield number, [cell.strip() for cell in line.rstrip(", \t\n").split(",")]


def _encoding(head: bytes) -> str:
    return "utf-16" if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"


def _value(code: str, cell: str) -> str | float:
    """Degrees and hundredths that the format scales are scaled in the text already."""
    if code in _TEXTS:
        return cell
    return int(cell) if code in _WHOLE_NUMBERS else float(cell)
