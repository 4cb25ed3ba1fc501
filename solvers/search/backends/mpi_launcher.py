"""Starts MPI ranks: with the bundled launcher on this host, or with a cluster's own."""

import json
import os
import shlex
import subprocess
import sys
import tempfile
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from shutil import which

from solvers.model.errors import InputError

_START_SECONDS = 120
_LOOPBACK = "lo0" if sys.platform == "darwin" else "lo"
_ONE_HOST = {"MPIR_CVAR_CH4_NETMOD": "ofi", "FI_PROVIDER": "tcp", "FI_TCP_IFACE": _LOOPBACK}
_TO_START_PYTHON = ("PATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "PYTHONHOME", "LANG", "LC_ALL")


def site_launcher() -> list[str]:
    """A cluster's own command, with `{ranks}` for their number; empty on a single host."""
    return shlex.split(os.environ.get("SHOPWRIGHT_MPI_LAUNCHER", ""))


def start_seconds() -> float:
    """How long the ranks may take to begin, including any wait in a cluster's queue."""
    text = os.environ.get("SHOPWRIGHT_MPI_START_SECONDS")
    try:
        return float(text or _START_SECONDS)
    except ValueError:
        raise InputError(f"SHOPWRIGHT_MPI_START_SECONDS must be a number, not {text!r}.") from None


@cache
def _bundled(pattern: str) -> str | None:
    """A file of the `mpich` package. Debian's pip puts these where Python's own prefix is not."""
    with suppress(metadata.PackageNotFoundError):
        for file in metadata.files("mpich") or ():
            if file.match(pattern):
                return os.path.normpath(str(file.locate()))
    return None


def _launcher(is_local: bool = False) -> list[str]:
    # The wheel's plain `mpiexec` would listen on all interfaces; gforker listens on none.
    own = [_bundled("mpiexec.gforker") or "mpiexec.gforker", "-n", "{ranks}"]
    return own if is_local else site_launcher() or own


def why_unavailable() -> str | None:
    program = _launcher()[0]
    return None if which(program) else f"the MPI launcher {program} was not found"


def _environment() -> dict[str, str]:
    paths = (str(Path(__file__).parents[3]), os.environ.get("PYTHONPATH"))
    library = _bundled("libmpi.so.*") or _bundled("libmpi.*dylib")
    return {
        **({"MPI4PY_LIBMPI": library} if library else {}),
        **os.environ,
        "PYTHONPATH": os.pathsep.join(filter(None, paths)),
    }


def launch(ranks: int, output: int, is_local: bool) -> subprocess.Popen[bytes]:
    """What rank 0 prints goes to the descriptor `output`."""
    launcher = [word.replace("{ranks}", str(ranks)) for word in _launcher(is_local)]
    program = [sys.executable, "-P", "-m", "solvers.search.backends.mpi_rank", str(ranks)]

    def start(
        command: list[str], environment: dict[str, str], *shared: int
    ) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=subprocess.PIPE,
            pass_fds=shared,
            env=environment,
            start_new_session=True,  # so that Ctrl-C reaches only us, and we keep the best plan
        )

    if site_launcher() and not is_local:
        return start([*launcher, *program], _environment())
    with tempfile.TemporaryFile() as file:
        file.write(json.dumps({**_environment(), **_ONE_HOST}).encode())
        file.flush()
        script = str(Path(__file__).with_name("rank_environment.py"))
        first = [sys.executable, "-P", "-S", script, str(file.fileno())]
        few = {name: os.environ[name] for name in _TO_START_PYTHON if name in os.environ}
        # gforker passes output on in tiny pieces, at a core's cost. Its ranks get the pipe itself.
        return start([*launcher, *first, *program, str(output)], few, output, file.fileno())
