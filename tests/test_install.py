"""The package works once installed, away from the checkout. No test here contacts a package index."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.processes import environment

ROOT = Path(__file__).parents[1]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-index", "--no-deps", "--no-build-isolation"]


def shipped(folder):
    files = (path for path in (folder / "nadaemon").rglob("*") if path.is_file())
    return {str(path.relative_to(folder)) for path in files if "__pycache__" not in path.parts}


def as_wheel(folder):
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


def as_git_url(folder):
    """A repository of the work tree as it is now, less what git would ignore."""
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    git = [
        "git",
        f"--git-dir={folder / 'clone/.git'}",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@invalid",
    ]
    subprocess.run(["git", "init", "--quiet", folder / "clone"], check=True)
    for command in (["add", "."], ["commit", "--quiet", "--no-gpg-sign", "--message=test"]):
        subprocess.run([*git, f"--work-tree={ROOT}", *command], cwd=ROOT, check=True)
    return f"git+file://{folder / 'clone'}"


@pytest.mark.parametrize("package", [as_wheel, as_git_url])
def test_an_installed_copy_is_whole_and_makes_a_bulletin(package, tmp_path):
    target = tmp_path / "installed"
    subprocess.run(
        [*PIP, "install", *OFFLINE, "--no-compile", "--target", target, package(tmp_path)], check=True
    )
    assert shipped(target) == shipped(ROOT)

    def run(*command):
        variables = environment({"PYTHONPATH": target})
        return subprocess.check_output(command, cwd=tmp_path, env=variables, text=True)

    assert run(sys.executable, "-c", "import nadaemon; print(nadaemon.__file__)").startswith(str(target))
    (tmp_path / "stations.csv").write_text("station,latitude,longitude\nA,1,2\n")
    (tmp_path / "picks.csv").write_text("station,time\nA,2020-01-01T00:00:00Z\n")
    run(target / "bin/nadaemon", "replay", "picks.csv", "--stations", "stations.csv")
    assert json.loads(run(target / "bin/nadaemon", "events", "--format", "json")) == []
