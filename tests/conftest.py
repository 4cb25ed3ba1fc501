import gc

import pytest

from benchmarks.site import Site
from solvers.kernels.caching import data_folder
from solvers.precompile import precompile

gc.set_threshold(50_000, 20, 20)  # as the `shopwright` command does


@pytest.fixture(scope="session")
def new_data_folder(tmp_path_factory):
    """Makes empty data folders that share one cache of compiled kernels."""
    precompile()

    def make():
        folder = tmp_path_factory.mktemp("data")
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
