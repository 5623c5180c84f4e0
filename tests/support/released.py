"""Version 0.1.0, installed from its source.

A checkout need not have the history, so the source is kept among the fixtures. It was made with

    git archive 8ad331f app templates static migrations pyproject.toml constraints.txt \\
        LICENSE README.md 'docs/*.md' | xz -9e > tests/fixtures/source-0.1.0.tar.xz
"""

import os
import subprocess
import sys
import sysconfig
import tarfile
import venv
from pathlib import Path

from tests.support.server import Installation

_SOURCE = Path(__file__).parents[1] / "fixtures/source-0.1.0.tar.xz"


class OldVersion:
    """In an environment of its own, with its own constraints. That needs a package index."""

    def __init__(self, folder):
        self.source = folder / "source"
        with tarfile.open(_SOURCE) as files:
            files.extractall(self.source, filter="data")
        base = str(folder / "env")
        venv.create(base, symlinks=os.name != "nt")
        paths = sysconfig.get_paths("venv", {"base": base, "platbase": base})
        # Isolated, so that no PYTHONPATH puts today's version in its place.
        self.python = (min(Path(paths["scripts"]).glob("python*")), "-I")
        # With our libraries in sight, pip fetches only those that are missing or have changed.
        Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))
        pip = [sys.executable, "-m", "pip", "--quiet", "--python", self.python[0]]
        install = [*pip, "install", "--constraint", "constraints.txt", "."]
        subprocess.run(install, cwd=self.source, env=os.environ | {"PYTHONPATH": ""}, check=True)

    def on_the_data_of(self, installation):
        old = Installation(installation.folder, **installation.settings)
        old.program = (*self.python, "-m", "keycomp")
        assert old.run("--version").stdout.split()[-1] == "0.1.0"
        return old
