"""Says how to install an optional part."""

import shlex
import sys

# As in pyproject.toml. Installing ".[gpu]" instead would replace an editable Shopwright with a copy.
REQUIREMENTS = {
    "exact": ["ortools>=9.15"],
    "gpu": ["cupy-cuda12x>=14.2,<14.3", "nvidia-cuda-nvrtc-cu12", "nvidia-cuda-runtime-cu12"],
}


def install_command(extra: str) -> str:
    return shlex.join([sys.executable, "-m", "pip", "install", *REQUIREMENTS[extra]])
