"""Faster compiling and a sturdier cache, by parts of numba that are not public.

If one is gone, importing this raises `ImportError` or `AttributeError`, and `jit` does without.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba import types
from numba.core import caching, codegen, compiler, cpu, dispatcher

# An override of a method that is gone would pass unnoticed, and a call would fail in the middle of a search.
RELIED_ON = [
    (caching.FunctionCache, "save_overload"),
    (caching.UserProvidedCacheLocator, "ensure_cache_path"),
    (caching.UserProvidedCacheLocator, "get_cache_path"),
    (caching.UserProvidedCacheLocator, "get_suitable_cache_subpath"),
    (codegen.JITCodeLibrary, "_finalize_final_module"),
    (codegen.JITCodeLibrary, "_finalized"),
    (codegen.JITCodeLibrary, "_optimize_final_module"),
    (compiler.CompileResult, "entry_point"),
    (compiler.Compiler, "compile_extra"),
    (compiler.Flags, "no_compile"),
    (cpu.CPUContext, "insert_user_function"),
    (cpu.CPUTargetOptions, "_nrt"),
    (cpu.CPUTargetOptions, "no_cfunc_wrapper"),
    (cpu.CPUTargetOptions, "no_cpython_wrapper"),
    (dispatcher.Dispatcher, "get_call_template"),
    (numba.config, "CACHE_LOCATOR_CLASSES"),
]
for _owner, _name in RELIED_ON:
    getattr(_owner, _name)

# Without numba's runtime nothing is reference-counted, and a kernel that allocates does not compile.
_OPTIONS = {"no_cfunc_wrapper": True, "_nrt": False}
# The later ones are numba's own, for when the cache folder cannot be made.
_LOCATORS = f"{__name__}._PackageLocator,InTreeCacheLocator,UserWideCacheLocator,ZipCacheLocator"


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    compiled = numba.njit(no_cpython_wrapper=True, pipeline_class=_KernelCompiler, **_OPTIONS, **options)(
        function
    )
    resolve = compiled.get_call_template
    # Else numba compiles a copy for each width of integer, and for each constant that is passed.
    compiled.get_call_template = lambda args, named: resolve(tuple(map(_widened, args)), named)
    return compiled


def entry(function: Callable[..., Any], **options: Any) -> Any:
    return numba.njit(**_OPTIONS, **options)(function)


def enable_caching(compiled: Any, on_failure: Callable[[OSError], None]) -> None:
    """Code that a full disk cannot keep still runs. Numba would raise, and lose the minutes that it took."""
    users_locators, numba.config.CACHE_LOCATOR_CLASSES = numba.config.CACHE_LOCATOR_CLASSES, _LOCATORS
    try:
        compiled.enable_caching()
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = users_locators
    cache = getattr(compiled, "_cache", None)
    if not isinstance(cache, caching.FunctionCache):
        return
    save = cache.save_overload

    def save_if_possible(*arguments: Any) -> None:
        try:
            save(*arguments)
        except OSError as error:
            on_failure(error)

    cache.save_overload = save_if_possible


class _PackageLocator(caching.UserProvidedCacheLocator):
    """Files machine code by package and not by absolute path, so that copies of the same source share it."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return Path(py_file).parents[1].name

    def ensure_cache_path(self) -> None:
        """Numba would pass over a folder that is full or read-only, though the code in it can be loaded."""
        Path(self.get_cache_path()).mkdir(parents=True, exist_ok=True)


class _KernelCompiler(compiler.Compiler):
    """Leaves a kernel as LLVM code, to be optimised once, within each entry that uses it.

    Numba would optimise it and emit machine code, again at each level of callers. That doubles the time.
    """

    def compile_extra(self, function: Any) -> Any:
        context = self.state.targetctx
        self.state.flags.no_compile = True
        self.state.library = _UnfinishedLibrary(context.codegen(), function.__qualname__)
        result = super().compile_extra(function)
        # Callers find its code under its entry point, which is never called, but must be a unique built-in.
        entry_point = object().__sizeof__
        context.insert_user_function(entry_point, result.fndesc, [result.library])
        return result._replace(entry_point=entry_point)


class _UnfinishedLibrary(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _widened(argument: types.Type) -> types.Type:
    plain = types.unliteral(argument)
    return types.int64 if isinstance(plain, types.Integer) else plain
