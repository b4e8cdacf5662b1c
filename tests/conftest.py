"""platelib as a user gets it: installed into a fresh environment, away from the checkout."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def _run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=1200, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="session")
def run():
    """Runs a command that must succeed, and returns what it printed."""
    return _run


@pytest.fixture
def warned():
    """Expects a warning that matches, and gives a function for the percentage that follows."""

    def percentage(text):
        return int(re.search(r"(\d+)%", text)[1]) / 100

    @contextmanager
    def expecting(pattern):
        with pytest.warns(UserWarning, match=pattern) as said:
            yield lambda: percentage(re.search(f"(?={pattern}).*", str(said[0].message))[0])

    return expecting


@pytest.fixture(scope="session")
def handouts(tmp_path_factory):
    """What `make handouts` writes."""
    folder = tmp_path_factory.mktemp("handouts")
    _run(sys.executable, "-m", "platelib.classroom", "handouts", folder, cwd=ROOT)
    return folder


@pytest.fixture(scope="session")
def repository(tmp_path_factory):
    """A git repository with the checkout as it stands, uncommitted edits included."""
    folder = tmp_path_factory.mktemp("repository")
    ignored = shutil.ignore_patterns(".*", "_build", "build", "*.egg-info", "__pycache__")
    shutil.copytree(ROOT, folder, ignore=ignored, dirs_exist_ok=True)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Snapshot"]):
        _run(*git, *arguments, cwd=folder)
    return folder


@pytest.fixture(scope="session")
def wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    _run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, repository)
    (built,) = folder.glob("*.whl")
    return built


@pytest.fixture(scope="session")
def install(tmp_path_factory):
    """Installs requirements into a new environment, and returns that environment's Python."""
    pins = tmp_path_factory.mktemp("pins") / "constraints.txt"
    lines = (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
    pins.write_text("\n".join(line for line in lines if "==" in line))
    folders = []

    def install(*requirements):
        folders.append(tmp_path_factory.mktemp("environment"))
        _run(sys.executable, "-m", "venv", "--without-pip", folders[-1])
        python = folders[-1] / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        pip = [sys.executable, "-m", "pip", "--python", python]
        _run(*pip, "install", "--no-compile", "--constraint", pins, *requirements)
        return python

    yield install
    for folder in folders:
        shutil.rmtree(folder)


@pytest.fixture(scope="session")
def notebook_python(install, repository):
    """A Python with only platelib and its notebook extra, installed from a git URL."""
    url = repository.as_uri().replace("file://", "file://localhost")  # older pips want a host
    return install(f"platelib[notebook] @ git+{url}")
