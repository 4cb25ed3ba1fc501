import gc
import shutil
import subprocess
import sys

import pytest

from benchmarks.site import Site
from solvers.kernels.caching import data_folder
from solvers.precompile import precompile

gc.set_threshold(50_000, 20, 20)  # as the `shopwright` command does


@pytest.fixture(scope="session")
def new_data_folder(tmp_path_factory):
    """Makes data folders with no accounts or shops, which share one cache of compiled kernels."""
    precompile()
    first = tmp_path_factory.mktemp("migrated")
    subprocess.run(
        [sys.executable, "-m", "planner", "manage", "migrate", "--verbosity=0"],
        env={"SHOPWRIGHT_DATA_DIR": str(first)},
        check=True,
    )

    def make(migrated=True):
        folder = tmp_path_factory.mktemp("data")
        if migrated:
            shutil.copy(first / "shopwright.sqlite3", folder)
        (folder / "kernels").symlink_to(data_folder() / "kernels")
        return folder

    return make


@pytest.fixture(scope="module")
def site(new_data_folder):
    """A real `shopwright up`, with no account yet."""
    with Site(new_data_folder()) as running:
        yield running


def pytest_collection_modifyitems(items):
    """The slowest files go first, so that neither process is left alone with one at the end."""
    slow = ["test_image.py", "test_accessibility.py", "stack", "browser", "gpu"]

    def rank(item):
        return next((n for n, name in enumerate(slow) if name in item.path.parts[-2:]), len(slow))

    items.sort(key=rank)
