"""How kernels are compiled, and where the machine code is cached."""

import hashlib
import logging
import os
import sys
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable
from platformdirs import user_cache_path

logger = logging.getLogger(__name__)

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy"}


def kernel(function: F, forceinline: bool = False) -> F:
    """Compile a function that only other kernels call."""
    options = _OPTIONS | {"forceinline": forceinline}  # If it is not given, numba takes the caller's.
    if internals := _internals():
        return internals.kernel(function, **options)
    return numba.njit(**options)(function)


def inlined(function: F) -> F:
    """A kernel that is copied into each caller, which then drops what it does not use. For hot ones."""
    return kernel(function, forceinline=True)


def jitable(function: F) -> F:
    """A plain Python function that kernels can call too."""
    return register_jitable(**_OPTIONS)(function)


def entry(function: F) -> F:
    """Compile a function that Python calls, and cache it with every kernel that it uses."""
    internals = _internals()
    compiled = internals.entry(function, **_OPTIONS) if internals else numba.njit(**_OPTIONS)(function)
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
    try:
        if internals:
            internals.enable_caching(compiled, lambda error: _warn_not_cached(cache_folder(), error.strerror))
        else:
            compiled.enable_caching()
    except RuntimeError:  # Numba found no folder to write in.
        _warn_not_cached(cache_folder(), "the disk is full or read-only")
    finally:
        numba.config.CACHE_DIR = users_folder
    return compiled


@cache
def cache_folder() -> Path:
    """A folder for each version of the sources: numba misses a change to a kernel in another file."""
    compiler = f"{numba.__version__} {sys.version} {numba.config.BOUNDSCHECK} {_internals() is None}"
    digest = hashlib.sha256(compiler.encode())
    for package in ("windswarm_shared", "windswarm_worker"):
        spec = find_spec(package)
        for folder in (spec and spec.submodule_search_locations) or ():
            for source in sorted(Path(folder).glob("**/kernels/*.py")):
                digest.update(source.read_bytes())
    root = os.environ.get("WINDSWARM_CACHE") or user_cache_path("windswarm")
    return Path(root) / f"kernels-{digest.hexdigest()[:16]}"


@cache
def _internals() -> ModuleType | None:
    try:
        from windswarm_shared.kernels import numba_internals
    except (ImportError, AttributeError) as error:
        logger.warning(
            "numba %s lacks a part that speeds up compiling (%s), so kernels are compiled the plain way.",
            numba.__version__,
            error,
        )
        return None
    return numba_internals


@cache
def _warn_not_cached(folder: Path, cause: str | None) -> None:
    logger.warning(
        "The compiled kernels cannot be kept in %s: %s. Each start compiles them again until that is mended, "
        "or WINDSWARM_CACHE names another folder.",
        folder,
        cause,
    )
