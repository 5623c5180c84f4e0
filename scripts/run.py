"""Run keycomp from a checkout, on a machine that has nothing but Python.

    python3 scripts/run.py serve [OPTIONS]   start the application; any keycomp command works
    python3 scripts/run.py test [OPTIONS]    run the tests
    python3 scripts/run.py python ARGUMENTS  run Python with keycomp and the tests' tools

The first call makes a virtual environment in .venv and installs the pinned dependencies.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)


def install(*, for_tests: bool) -> None:
    """Does nothing if the dependencies have not changed since the last time."""
    recipe = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    wanted = hashlib.sha256(recipe + os.fsencode(ROOT)).hexdigest()
    stamp = VENV / "installed"
    installed = stamp.read_text() if stamp.exists() and PYTHON.exists() else ""
    if installed == f"{wanted} dev" or (installed == wanted and not for_tests):
        return
    print("Installing keycomp and its dependencies. This takes a minute, once.", file=sys.stderr)
    if not installed:
        try:
            venv.create(VENV, with_pip=True, clear=True, symlinks=os.name != "nt")
        except (OSError, subprocess.CalledProcessError):
            sys.exit(f"{VENV} could not be made. On Debian and Ubuntu, install python3-venv.")
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    package = ["--constraint", "constraints.txt", "--editable", ".[dev]" if for_tests else "."]
    if subprocess.run([*pip, *package], cwd=ROOT, stdout=sys.stderr, check=False).returncode:
        sys.exit("The dependencies could not be installed. The messages above say why.")
    stamp.write_text(f"{wanted} dev" if for_tests else wanted)


def hand_over(arguments: list[str]) -> None:
    command = [str(PYTHON), *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    # Windows cannot replace a process. Ctrl-C reaches the child as well, so wait for it to stop.
    with subprocess.Popen(command) as child:
        while True:
            try:
                sys.exit(child.wait())
            except KeyboardInterrupt:
                continue


def main(arguments: list[str]) -> None:
    if sys.version_info[:2] < OLDEST_PYTHON:
        sys.exit(f"keycomp needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    if not arguments:
        sys.exit(__doc__)
    command, *rest = arguments
    install(for_tests=command in ("test", "python"))
    if command == "test":
        os.chdir(ROOT)
        hand_over(["-m", "pytest", *rest])
    elif command == "python":
        hand_over(rest)
    else:
        hand_over(["-m", "keycomp", *arguments])


if __name__ == "__main__":
    main(sys.argv[1:])
