"""The manual's examples run, its links lead somewhere, and its lists are complete.

The examples have the folder `examples` at hand.
"""

import re
import shutil
from pathlib import Path

import pytest

from keycomp.config import Config
from keycomp.engine.methods import METHODS
from tests.support.manual import BLOCK, run_examples
from tests.validation.coverage import SCENES
from tests.validation.registry import all_checks
from tests.validation.report import row_start

ROOT = Path(__file__).parents[2]
PAGES = {page: page.read_text("utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]}
WITH_EXAMPLES = sorted(page for page, text in PAGES.items() if BLOCK.search(text))


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_run(page, one_server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    run_examples(page, one_server)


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
