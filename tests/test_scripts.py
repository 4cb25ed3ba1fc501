"""How the scripts choose a Python."""

import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from solvers.search.extras import REQUIREMENTS

ROOT = Path(__file__).parent.parent
NEXT_VERSION = "import sys; sys.version_info = (3, 15, 0)"
INTEL_MAC = """import platform, sys, sysconfig; sysconfig.get_config_vars()
sys.platform, platform.machine = 'darwin', lambda: 'x86_64'"""


def choose(folder, **pythons):
    """Each is this Python, after some lines that make it pass for another."""
    for name, disguise in pythons.items():
        script = folder / name.replace("_", ".")
        script.write_text(f'#!/bin/sh\nexec {sys.executable} -c "{disguise}\n$2"\n')
        script.chmod(0o755)
    (folder / "dirname").symlink_to(shutil.which("dirname"))
    command = ["/bin/sh", "-c", f'. {ROOT}/scripts/environment; find_python; echo "$python"']
    return subprocess.run(command, env={"PATH": str(folder)}, capture_output=True, text=True)


def test_a_python_without_wheels_is_passed_over(tmp_path):
    assert choose(tmp_path, python3=NEXT_VERSION, python3_12="").stdout == "python3.12\n"


@pytest.mark.parametrize(
    ("disguise", "reason"), [(NEXT_VERSION, "is version 3.15"), (INTEL_MAC, "is for Intel Macs")]
)
def test_without_one_that_works_the_need_is_told_at_once(tmp_path, disguise, reason):
    done = choose(tmp_path, python3=disguise)
    assert done.returncode == 1
    assert "needs Python 3.11 to 3.14" in done.stderr
    assert f"python3 {reason}." in done.stderr


def test_the_hints_for_extras_name_their_requirements():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    assert extras == REQUIREMENTS
