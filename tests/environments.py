"""New Python environments, for the tests that install the project as a reader would."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tools.pairs import ROOT

CONSTRAINTS = ROOT / "constraints.txt"
UV = Path(sys.executable).with_name("uv")
downloads = pytest.mark.skipif(
    not os.environ.get("CI"), reason="downloads packages; set CI=true to run it"
)


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
    return done.stdout


def new_environment(folder, monkeypatch, *needs):
    """Make an environment with pip and `needs`, put it first on the PATH, and return its Python."""
    run(UV, "venv", "--python", sys.executable, folder, cwd=ROOT)
    python = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    run(UV, "pip", "install", "--python", folder, "-c", CONSTRAINTS, "pip", *needs, cwd=ROOT)
    monkeypatch.setenv("PATH", f"{python.parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("PIP_CONSTRAINT", CONSTRAINTS.as_uri())
    monkeypatch.setenv("PIP_COMPILE", "false")
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # Compile what is used, once.
    monkeypatch.delenv("PYTHONPATH", raising=False)
    return python


def assert_mdsim_is_installed_in(folder, python):
    where = run(python, "-c", "import mdsim; print(mdsim.__path__[0])", cwd=folder).strip()
    assert where.startswith(str(folder))
    assert "py.typed" in os.listdir(where)
