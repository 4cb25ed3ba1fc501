"""A kernel is compiled again when its code has changed, and only then."""

import fcntl
import os
import subprocess
import sys

import pytest

PARTS = """
from solvers.kernels.compiling import inline

FACTOR = 2

@inline
def scaled(value):
    return FACTOR * value + 0
"""
KERNEL = """
from typing import NamedTuple
import numpy as np
import parts
from solvers.kernels.compiling import kernel
from solvers.kernels.structs import by_reference

@by_reference
class Pair(NamedTuple):
    first: np.ndarray
    second: np.ndarray

@kernel
def compute(pair):
    return parts.scaled(pair.first[0])

print(compute(Pair(np.array([10]), np.array([7]))), compute._cache_hits.total())
"""


@pytest.fixture
def run(tmp_path):
    """Gives the kernel's result, and whether it came from the cache."""

    def run(parts=PARTS, kernel=KERNEL, folder="one"):
        (tmp_path / folder).mkdir(exist_ok=True)
        (tmp_path / folder / "parts.py").write_text(parts)
        (script := tmp_path / folder / "main.py").write_text(kernel)
        environment = {
            **os.environ,
            "SHOPWRIGHT_DATA_DIR": str(tmp_path),
            "PYTHONDONTWRITEBYTECODE": "1",
        }
        return subprocess.check_output(
            [sys.executable, script], env=environment, text=True, timeout=100
        ).split()

    return run


def test_only_an_edit_to_what_a_kernel_uses_compiles_it_again(run):
    assert run() == ["20", "0"]
    elsewhere = f"# A comment.\n{PARTS}\ndef other():\n    return 1\n"
    assert run(elsewhere, f"# Another.\n{KERNEL}", folder="two") == ["20", "1"]
    assert run(PARTS.replace("FACTOR = 2", "FACTOR = 3")) == ["30", "0"]
    assert run(PARTS.replace("+ 0", "+ 1")) == ["21", "0"]
    turned = KERNEL.replace("first: np.ndarray\n    second:", "second: np.ndarray\n    first:")
    assert run(kernel=turned) == ["14", "0"]


def test_a_process_that_is_frozen_with_a_kernels_lock_keeps_nobody_from_loading_it(run, tmp_path):
    run()
    with next(tmp_path.rglob("*.lock")).open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert run() == ["20", "1"]
