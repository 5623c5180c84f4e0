"""Running the examples on a page of a manual.

A `console` or `pycon` block is run and its output compared, where ... stands for any text. A
block with a file's name after its language is written to that file first.
"""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.people import Cast

BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def run_examples(page, server):
    """In the current folder."""
    for language, name, block in BLOCK.findall(page.read_text("utf-8")):
        if name:
            Path(name).write_text(block, "utf-8")
        elif language == "console":
            run_in_shell(block, server)
        else:
            run_in_python(block, page)


def run_in_shell(block, server):
    if missing := [name for name in ("bash", "curl", "jq") if not shutil.which(name)]:
        pytest.skip(f"{missing[0]} is not on PATH")
    lines = block.splitlines(keepends=True)
    commands = "".join(line[2:] for line in lines if line.startswith("$ "))
    expected = "".join(line for line in lines if not line.startswith("$ "))
    environment = server.installation.environment() | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "KEYCOMP": server.url,
        "TOKEN": Cast(server).pilot.token,
        "no_proxy": "*",
    }
    shell = ["bash", "-eo", "pipefail", "-c", commands]
    done = subprocess.run(shell, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    matches = doctest.OutputChecker().check_output(expected, done.stdout, doctest.ELLIPSIS)
    assert matches, done.stdout


def run_in_python(block, page):
    parser = doctest.DocTestParser()
    examples = parser.get_doctest(block, {"__name__": "manual"}, page.name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted > 0
    assert failed == 0
