"""The manual's examples run, its links lead somewhere, and its lists are complete.

A `console` or `pycon` block is run and its output compared, where ... stands for any text. A
block with a file's name after its language is written to that file first. The folder `examples`
is at hand.
"""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from keycomp.config import Config
from keycomp.engine.methods import METHODS
from tests.support.people import Cast
from tests.validation.coverage import SCENES
from tests.validation.registry import all_checks
from tests.validation.report import row_start

ROOT = Path(__file__).parents[2]
PAGES = {page: page.read_text("utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]}
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
WITH_EXAMPLES = sorted(page for page, text in PAGES.items() if BLOCK.search(text))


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


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_run(page, one_server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    for language, name, block in BLOCK.findall(PAGES[page]):
        if name:
            Path(name).write_text(block, "utf-8")
        elif language == "console":
            run_in_shell(block, one_server)
        else:
            run_in_python(block, page)


def test_every_link_leads_somewhere():
    for page, text in PAGES.items():
        for file, part in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
            target = (page.parent / file).resolve() if file else page
            assert target.exists(), f"{page.name}: {file}"
            headings = re.findall(r"^#+ (.*)", PAGES.get(target, ""), re.MULTILINE)
            assert part in [
                "",
                *(re.sub(r"[^\w-]", "", each.lower().replace(" ", "-")) for each in headings),
            ], part


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("methods", [f"`{method}`" for method in METHODS]),
        ("operations", [f"`{setting.upper()}`" for setting in Config.model_fields]),
        ("validation", [row_start(check) for check in all_checks()]),
        ("validation", [f"| {scene.title} |" for scene in SCENES]),
    ],
    ids=["methods", "settings", "checks", "coverage"],
)
def test_nothing_is_missing(name, wanted):
    assert [each for each in wanted if each not in PAGES[ROOT / f"docs/{name}.md"]] == []
