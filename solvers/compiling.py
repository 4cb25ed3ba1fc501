"""How kernels are compiled, and where the machine code is kept."""

import hashlib
import os
import platform
import sys
from collections.abc import Callable, Iterable
from functools import cache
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
    folder = _cache_folder(Path(function.__code__.co_filename).parent)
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


def fingerprint(sources: Iterable[Path]) -> str:
    """Names the machine code that these files give, with this Numba on this kind of processor."""
    checked, processor = os.environ.get("NUMBA_BOUNDSCHECK"), binding.get_host_cpu_name()
    digest = hashlib.sha256(f"{numba.__version__} {checked} {sys.version} {processor}".encode())
    for source in sorted(sources):
        digest.update(f"{source}".encode() + source.read_bytes())
    return digest.hexdigest()[:12]


@cache
def _cache_folder(package: Path) -> Path | None:
    """Numba misses edits to a kernel's callees, so the folder is named after all their source."""
    shared = (
        Path(__file__).with_name(name) for name in ("compiling.py", "lanes.py", "randomness.py")
    )
    folder = (
        data_folder()
        / "kernels"
        / f"{package.name}-{fingerprint([*package.glob('*.py'), *shared])}"
    )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None
