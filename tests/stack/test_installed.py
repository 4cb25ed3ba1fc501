"""The package works outside the checkout, from a wheel and from a git URL."""

import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from benchmarks.site import Site
from tests.shops import job_shop, standard_text

pytestmark = pytest.mark.deployment

ROOT = Path(__file__).parents[2]


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree, committed afresh."""
    folder = tmp_path_factory.mktemp("repository")
    for name in ("planner", "solvers", "static", "templates"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, folder)
    identity = ["-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init", "-q"], ["add", "."], [*identity, "commit", "-qm", "Test"]):
        run("git", *arguments, cwd=folder)
    return folder


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_up_and_solve_work_when_installed(repository, tmp_path, source):
    pip = [sys.executable, "-m", "pip", "--quiet"]
    offline = ["--no-deps", "--no-build-isolation", "--no-index"]
    package = f"git+{repository.as_uri()}"
    if source == "wheel":
        run(*pip, "wheel", *offline, f"--wheel-dir={tmp_path}", repository)
        [package] = tmp_path.glob("*.whl")

    # The requirements are borrowed through a path, which does not bring the checkout with it.
    venv.create(tmp_path / "venv", symlinks=True)
    [packages] = tmp_path.glob("venv/lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    python, command = (str(tmp_path / "venv" / "bin" / name) for name in ("python", "shopwright"))
    run(python, *pip[1:], "install", *offline, "--ignore-installed", package, cwd=tmp_path)
    assert str(packages) in run(python, "-c", "import planner; print(planner)", cwd=tmp_path)

    text = standard_text(job_shop(1, jobs=10, machines=10))
    (tmp_path / "shop.txt").write_text(text)
    if source == "git":  # it has built the same wheel, so no kernel need be compiled a second time
        assert "dispatch" in run(command, "solve", "shop.txt", "--solver=dispatch", cwd=tmp_path)
        assert (packages / "planner/static/js/plans/run.js").exists()
        return
    with Site(tmp_path, [command]) as site:
        client = site.add_user("planner")
        for path in ("/static/js/plans/run.js", "/static/plotly/plotly.min.js"):
            assert client.http.get(path).status_code == 200
        assert client.watch(client.solve(client.upload(text), time_limit=0.2))["state"] == "done"
    summary = run(
        command, "solve", "shop.txt", "--iterations=100", cwd=tmp_path, env=site.environment
    )
    assert "tabu-relink" in summary
