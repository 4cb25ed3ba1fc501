"""Whether the disk of the data folder has room."""

import errno
import shutil

from psycopg.errors import DiskFull

from solvers.kernels.caching import data_folder

FULL = "The server's disk is full, so nothing can be stored. An admin must make room."
LEAST_BYTES = 2**20  # with less, even a small plan may not fit


def free_bytes() -> int:
    return shutil.disk_usage(data_folder()).free


def is_full() -> bool:
    return free_bytes() < LEAST_BYTES


def is_cause_of(error: BaseException) -> bool:
    cause = error.__cause__ or error
    if getattr(cause, "errno", None) in (errno.ENOSPC, errno.EDQUOT) or isinstance(cause, DiskFull):
        return True
    # SQLite tells of some writes that do not fit only as errors of input and output.
    name = getattr(cause, "sqlite_errorname", "")
    return name == "SQLITE_FULL" or (name.startswith(("SQLITE_IO", "SQLITE_CANT")) and is_full())
