import errno
import os
import subprocess
import sys
import tempfile
import threading

import numba
import pytest
from filelock import FileLock, Timeout
from numba.core import caching

from windswarm_shared.kernels import jit, numba_internals
from windswarm_worker import warmup

PROGRAM = """
from windswarm_shared.kernels.bundles import Bundle
from windswarm_shared.kernels.jit import entry, kernel
from windswarm_shared.kernels.tables import Table, table

class Numbers(Bundle):
    values: Table[int]

@kernel
def doubled(values, index):
    return 2 * values[index]

@entry
def total(numbers):
    return doubled(numbers.values, 0) + doubled(numbers.values, 1)

values = table(int, 2)
values[:] = 20, 1
print(total(Numbers(values=values)), "loaded" if total.stats.cache_hits else "compiled")
"""
# As a release of numba might: it still works, but the method has another name.
RENAMED = """
from numba.core.codegen import CPUCodeLibrary as Library
import inspect, textwrap, numba.core.codegen
Library._optimise = Library._optimize_final_module
del Library._optimize_final_module
source = textwrap.dedent(inspect.getsource(Library.finalize)).replace("_optimize_final_module", "_optimise")
exec(source, vars(numba.core.codegen))
Library.finalize = numba.core.codegen.finalize
"""


def full(*_, **__):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_the_pinned_numba_has_every_part_that_is_relied_on():
    assert jit._internals() is numba_internals


def test_without_a_private_method_kernels_compile_plainly_and_are_cached(tmp_path):
    program = tmp_path / "program.py"
    program.write_text(RENAMED + PROGRAM)
    environment = os.environ | {"WINDSWARM_CACHE": str(tmp_path / "cache")}
    first, second = (
        subprocess.run([sys.executable, program], env=environment, capture_output=True, text=True)
        for _ in range(2)
    )
    assert (first.stdout, second.stdout) == ("42 compiled\n", "42 loaded\n"), first.stderr
    assert "_optimize_final_module" in first.stderr
    assert "the plain way" in first.stderr
    assert list((tmp_path / "cache").rglob("*.nbc"))


def test_code_that_a_full_disk_cannot_keep_still_runs(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(caching.IndexDataCacheFile, "save", full)
    assert jit.entry(lambda number: number + 1)(1) == 2
    assert f"cannot be kept in {tmp_path}: No space left on device" in caplog.text


def test_code_runs_when_no_cache_folder_can_be_made(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path / "cache")
    with monkeypatch.context() as disk:
        disk.setattr(os, "mkdir", full)
        disk.setattr(tempfile, "TemporaryFile", full)
        assert jit.entry(lambda number: number + 1)(1) == 2
    assert "the disk is full or read-only" in caplog.text


def test_cached_code_is_loaded_from_a_disk_that_has_filled_up_since(tmp_path, monkeypatch):
    def successor(number):
        return number + 1

    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)
    jit.entry(successor)(1)
    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    again = jit.entry(successor)
    assert again(1) == 2
    assert again.stats.cache_hits


def compile_something():
    numba.njit(lambda: 1)()


@pytest.mark.parametrize("compiles", [False, True])
def test_a_process_that_waits_says_so_only_if_the_other_compiles(tmp_path, monkeypatch, compiles):
    waits = threading.Semaphore(0)

    class WatchedLock(FileLock):
        def acquire(self, **options):
            try:
                return super().acquire(**options)
            except Timeout:
                waits.release()
                raise

    def wait():
        with warmup.sole_compiler(tmp_path, lambda: said.append("waiter")):
            pass

    monkeypatch.setattr(warmup, "FileLock", WatchedLock)
    monkeypatch.setattr(warmup, "_POLL_S", 0.01)
    said, waiter = [], threading.Thread(target=wait)
    (tmp_path / "compiling").touch()  # Left by a process that was killed.
    with warmup.sole_compiler(tmp_path, lambda: said.append("holder")):
        if compiles:
            compile_something()
            compile_something()
        waiter.start()
        for _ in range(3):
            assert waits.acquire(timeout=60)
    waiter.join()
    assert said == (["holder", "waiter"] if compiles else [])
    assert not (tmp_path / "compiling").exists()
