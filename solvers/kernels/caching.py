"""Keeps each kernel's machine code on disk, under a digest of all that it was compiled from.

Numba's own cache goes by the date of one file. It would miss an edit to a function that the kernel
calls, and compile again after an edit to a comment.
"""

import dis
import fcntl
import hashlib
import os
import pickle
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import IO, Any

import numba
import platformdirs
from numba.core import compiler, serialize
from numba.core.caching import NullCache
from numba.core.registry import cpu_target

_LONGEST_WAIT = 120  # seconds; the process that compiles a kernel may be frozen


def data_folder() -> Path:
    chosen = os.environ.get("SHOPWRIGHT_DATA_DIR")
    return Path(chosen).expanduser() if chosen else platformdirs.user_data_path("shopwright")


@cache
def cache_folder() -> Path:
    """Named after the compiler: Numba, Python, the processor, and this package's extensions."""
    target = cpu_target.target_context.codegen().magic_tuple()
    setup = f"{numba.__version__} {os.environ.get('NUMBA_BOUNDSCHECK')} {sys.version} {target}"
    sources = (path.read_text() for path in sorted(Path(__file__).parent.glob("*.py")))
    return data_folder() / "kernels" / digest(setup, *sources)


def digest(*parts: str) -> str:
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:16]


@cache
def fingerprint(function: FunctionType) -> str:
    """Of its instructions, and of the functions and constants that those name."""
    return digest(*_described(function.__code__, function.__globals__), str(function.__defaults__))


def _described(code: CodeType, names: dict[str, Any]) -> Iterator[str]:
    value = None
    for instruction in dis.get_instructions(code):
        argument = instruction.argval
        if isinstance(argument, CodeType):
            yield from _described(argument, names)
            continue
        if instruction.opname == "LOAD_GLOBAL":
            value = names.get(argument)
        else:  # an attribute of a module is a global too
            value = getattr(value, str(argument), None) if isinstance(value, ModuleType) else None
        yield f"{instruction.opname} {argument!r} {_value(value)}"


def _value(value: Any) -> str:
    if isinstance(function := getattr(value, "py_func", None), FunctionType):
        return fingerprint(function)
    if isinstance(value, type):
        return str(getattr(value, "_fields", ""))
    return "" if callable(value) or isinstance(value, ModuleType) else repr(value)


class KernelCache(NullCache):
    """It does nothing where the folder cannot be written."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def _path(self, signature: Any) -> Path:
        name = digest(fingerprint(self._function), str(signature))
        return cache_folder() / f"{self._function.__name__}-{name}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        try:
            stored = pickle.loads(self._path(signature).read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError, ImportError, AttributeError):
            return None
        return compiler.CompileResult._rebuild(context, *stored)

    def save_overload(self, signature: Any, result: Any) -> None:
        path = self._path(signature)
        with suppress(OSError):
            (draft := path.with_suffix(f".{os.getpid()}")).write_bytes(
                serialize.dumps(result._reduce())
            )
            draft.replace(path)

    @contextmanager
    def turn(self, signature: Any) -> Iterator[None]:
        """Waits while another process compiles the same kernel, so that it is compiled only once."""
        path, deadline = self._path(signature), time.monotonic() + _LONGEST_WAIT
        with ExitStack() as stack:
            with suppress(OSError):
                cache_folder().mkdir(parents=True, exist_ok=True)
                lock = stack.enter_context(path.with_suffix(".lock").open("w"))
                while not (path.exists() or _try_lock(lock) or time.monotonic() > deadline):
                    time.sleep(0.05)
            yield


def _try_lock(lock: IO[str]) -> bool:
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
