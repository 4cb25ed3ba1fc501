"""How kernels are compiled, and where the machine code is kept."""

import hashlib
import os
import platform
import sys
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from llvmlite import binding

Function = TypeVar("Function", bound=Callable[..., Any])

if platform.machine().lower() in ("x86_64", "amd64"):
    # LLVM would turn max() in a loop into a branch, which schedules make unpredictable.
    binding.set_option("shopwright", "-x86-cmov-converter=false")

# Kernels never allocate, so they can do without reference counting, which is costly on threads.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def data_folder() -> Path:
    chosen = os.environ.get("SHOPWRIGHT_DATA_DIR")
    return Path(chosen).expanduser() if chosen else platformdirs.user_data_path("shopwright")


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    folder = _writable_cache_folder()
    if folder is None:
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))
    # Numba reads the setting while it decorates; restoring it leaves other users of Numba alone.
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        return cast(Function, numba.njit(nogil=True, cache=True, **_OPTIONS)(function))
    finally:
        config.CACHE_DIR = previous


def inline(function: Function) -> Function:
    """Compile a part of a kernel. It is merged into its callers, and Python cannot call it."""
    options = {**_OPTIONS, "forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


@cache
def cache_folder() -> Path:
    """Named after all of the library's source, since Numba misses edits to a kernel's callees.

    The name also tells the versions of Numba and Python, and the kind of processor.
    """
    checked, processor = os.environ.get("NUMBA_BOUNDSCHECK"), binding.get_host_cpu_name()
    digest = hashlib.sha256(f"{numba.__version__} {checked} {sys.version} {processor}".encode())
    for source in sorted(Path(str(files("solvers"))).rglob("*.py")):
        digest.update(f"{source}".encode() + source.read_bytes())
    return data_folder() / "kernels" / digest.hexdigest()[:12]


@cache
def _writable_cache_folder() -> Path | None:
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return cache_folder() if os.access(cache_folder(), os.W_OK) else None
