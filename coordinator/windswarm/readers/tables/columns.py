"""What a column's heading says: which field it holds, and in which unit."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple


def squeezed(text: Any) -> str:
    """`text` without case, spaces and punctuation: "Order ID", "order_id" and "orderId" are one name."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(text)[:200]).casefold())


def words_of(heading: str) -> list[str]:
    """In lower case: "pickupX", "Pickup X" and "pickup_x" have the same two."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", heading[:200]))
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def _units(sizes: Mapping[str, float]) -> dict[str, float]:
    return {name: size for names, size in sizes.items() for name in names.split()}


@dataclass(frozen=True, eq=False)
class Kind:
    """What a column holds. `units` gives the size of each unit in the model's own."""

    units: Mapping[str, float] = field(default_factory=dict)
    assumed: str | None = None  # The unit of a bare number, where it is a guess that the user should hear of.

    @property
    def unit_names(self) -> str:
        return ", ".join(next(names) for _, names in groupby(self.units, self.units.get))


_DEGREES = "deg degree degrees decimal decimaldegrees dd wgs84"
_SECONDS = _units(
    {"s sec secs second seconds": 1, "min mins minute minutes": 60, "h hr hrs hour hours": 3600}
)

TEXT = Kind()
WORDS = Kind()
PRIORITY = Kind()
DATE = Kind()
TIME = Kind(_SECONDS)
WINDOW = Kind()
DURATION = Kind(_SECONDS, assumed="s")
LATITUDE = Kind(_units({f"{_DEGREES} n north": 1, "s south": -1}))
LONGITUDE = Kind(_units({f"{_DEGREES} e east": 1, "w west": -1}))
BEARING = Kind(_units({f"{_DEGREES} degt from compass": 1}))
LENGTH = Kind(_units({"m metre metres meter meters": 1, "km": 1000, "ft feet": 0.3048, "mi miles": 1609.344}))
MASS = Kind(
    _units(
        {
            "kg kgs kilo kilos kilogram kilograms": 1,
            "g gram grams": 0.001,
            "lb lbs pound pounds": 0.45359237,
            "oz ounce ounces": 0.028349523125,
        }
    ),
    assumed="kg",
)
SPEED = Kind(
    _units({"ms mps": 1, "kmh kmph kph kmhr": 1 / 3.6, "kn kt kts knot knots": 1852 / 3600, "mph": 0.44704}),
    assumed="m/s",
)

UTC_LABELS = ("utc", "gmt", "z")
# Said in brackets after a heading, these do not change what its values mean.
_REMARKS = re.compile(
    r"optional|required|local(time)?|iso(8601)?|unixtime|ampm|(24|12)h|[ymd]*h+mm(ss)?|[ymd]{6,8}"
)


class Field(NamedTuple):
    key: str
    kind: Kind
    names: str  # separated by commas
    loose_names: str = ""  # taken only when no column has one of `names`
    extra: bool = False  # left unused if it cannot be read: see `extras.py`


class Column(NamedTuple):
    key: str
    kind: Kind
    heading: str
    unit: str  # squeezed; empty if the heading names none
    loose: bool = False
    position: int = 0
    extra: bool = False

    @property
    def has_known_unit(self) -> bool:
        if self.kind in (TIME, WINDOW) and self.unit in UTC_LABELS:
            return True
        return not self.unit or self.unit in self.kind.units or self.kind in (TEXT, WORDS, PRIORITY, DATE)


def split_heading(heading: str) -> tuple[str, str]:
    """The squeezed name, and the squeezed unit that it has in brackets."""
    heading = unicodedata.normalize("NFKC", heading[:200])
    brackets = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
    said = [squeezed(re.sub(r"(?i)^in ", "", remark)) for remark in brackets.findall(heading)]
    return squeezed(brackets.sub("", heading)), "".join(unit for unit in said if not _REMARKS.fullmatch(unit))


class Vocabulary:
    """The headings that a table may have."""

    def __init__(self, *fields: Field) -> None:
        self._names: dict[str, tuple[Field, str, bool]] = {}
        for known in fields:
            units = [*known.kind.units, *(UTC_LABELS[:2] if known.kind is TIME else ())]
            for loose, names in ((True, known.loose_names), (False, known.names)):
                for name in filter(None, map(squeezed, names.split(","))):
                    self._names[name] = known, name if name in units else "", loose
                    for unit in units:
                        self._names.setdefault(name + unit, (known, unit, loose))
                        self._names.setdefault(f"{name}in{unit}", (known, unit, loose))

    def column(self, heading: str) -> Column | None:
        return self.named(*split_heading(heading), heading)

    def named(self, name: str, bracketed: str, heading: str) -> Column | None:
        """By a squeezed `name`, which is all of `heading` or a part of it."""
        if name not in self._names:
            return None
        known, suffix, loose = self._names[name]
        if suffix == "s" and re.search(r"([a-z]s|[A-Z]S)$", heading):
            suffix = ""  # A plural, and neither seconds nor south.
        sizes = known.kind.units
        agree = suffix in sizes and sizes[suffix] == sizes.get(bracketed)
        unit = suffix if agree else suffix + bracketed
        return Column(known.key, known.kind, heading, unit, loose, extra=known.extra)
