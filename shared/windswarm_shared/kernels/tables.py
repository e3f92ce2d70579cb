"""Tables of rows, as kernels and Python both read them."""

from functools import cache
from typing import Annotated, Any, Protocol, TypeVar, cast, get_args, get_type_hints, overload

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")


class Field(Protocol[T]):
    """The type of a row's field: one value in a row, and an array of them in `columns`."""

    @overload
    def __get__(self, row: None, owner: type, /) -> NDArray[Any]: ...
    @overload
    def __get__(self, row: object, owner: type, /) -> T: ...
    def __set__(self, row: object, value: T, /) -> None: ...


Float = Field[float]
Int = Field[int]
Bool = Field[bool]
Int64 = Annotated[Int, np.int64]
UInt64 = Annotated[Int, np.uint64]
_DTYPES = {float: np.float64, int: np.int32, bool: np.bool_}


class Table(Protocol[T]):
    """An array as a kernel sees it. Python sees more of it through `columns` and `array`."""

    def __getitem__(self, index: int | tuple[int, int], /) -> T: ...
    def __setitem__(self, index: int | tuple[int, int], value: T, /) -> None: ...
    def __len__(self) -> int: ...


class _Rows(np.ndarray[Any, Any]):
    """Fields as attributes. A `recarray` has them too, but is several times slower."""

    def __getattr__(self, name: str) -> Any:
        if name not in (self.dtype.fields or ()):
            raise AttributeError(name)
        return np.asarray(self)[name]

    def __setattr__(self, name: str, values: Any) -> None:
        if name in (self.dtype.fields or ()):
            self[name] = values
        else:
            super().__setattr__(name, values)


def columns(rows: Table[T]) -> type[T]:
    """A table by its fields, whose names mypy checks: `columns(data.orders).weight` is a writable array."""
    return cast("type[T]", rows)


def array(rows: Table[T]) -> NDArray[Any]:
    return cast("NDArray[Any]", rows)


def pick(rows: Table[T], indices: NDArray[Any]) -> Any:
    """Many rows as one whose fields are arrays, to give to a `jitable` function."""
    return np.take(array(rows), indices).view(_Rows)


def table(row: type[T], length: int) -> Table[T]:
    """Zeroed numbers, or zeroed rows whose fields are the annotations of `row`."""
    if row in _DTYPES:
        return np.zeros(length, _DTYPES[row])
    return np.zeros(length, _dtype(cast(type, row))).view(_Rows)


def unwritten_table(row: type[T], length: int) -> Table[T]:
    """For a large table whose rows are always written before they are read."""
    return np.empty(length, _dtype(cast(type, row))).view(_Rows)


@cache
def _dtype(row: type) -> np.dtype[Any]:
    hints = get_type_hints(row, include_extras=True)
    kinds = {name: get_args(hint)[-1] for name, hint in hints.items()}
    return np.dtype((np.record, np.dtype([(n, _DTYPES.get(k, k)) for n, k in kinds.items()], align=True)))


def record(row: type[T], **values: Any) -> T:
    """A single row, which kernels and Python can both change."""
    return _first_row(array(table(row, 1)), values)


def changed(single: T, **values: Any) -> T:
    """A copy of a `record`, with some fields changed."""
    return _first_row(np.array([single]), values)


def _first_row(rows: NDArray[Any], values: dict[str, Any]) -> Any:
    for name, value in values.items():
        rows[name] = value
    return rows[0]
