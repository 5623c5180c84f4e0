"""Write docs/validation.md from the checks that the tests run."""

import sys
from collections import defaultdict
from pathlib import Path

from keycomp.workflow.evaluations.computing import versions
from tests.validation.registry import all_checks

PAGE = Path(__file__).parents[2] / "docs/validation.md"
_TOP = """\
# Validation

For a laboratory that must validate its software under ISO/IEC 17025. This page is written by
`python3 scripts/run.py python -m tests.validation.report`, from the checks that the tests run. Run
that on your own installation to have a record for it. This one is of {versions}.

The largest difference is that between keycomp and the outside answer, over all figures of a row.
It is in units of the figure's standard uncertainty u, unless another measure is named. It includes
the other side's rounding and sampling noise. "Allowed" is the tolerance of that same figure.

Published results and other programs' figures are recorded, with their sources, in
`tests/validation/`. An independent computation is a second, plain implementation by this project,
so it shares this project's reading of the papers. A simulation has no outside answer: it checks
that a known truth is recovered, or that a finer grid changes nothing.

| Method | Checked against | Figures | Largest difference | Allowed | All hold |
|---|---|---|---|---|---|
"""


def row_start(check):
    return f"| {check.method} | {check.against.capitalize()}: {check.source} |"


def difference(figure):
    return abs(figure.got - figure.expected) / figure.unit


def largest_difference(figures, measure):
    """Two cells: the difference, and what is allowed for that figure."""
    numeric = [figure for figure in figures if figure.tolerance is not None]
    if not numeric:
        return "none | none"
    worst = max(numeric, key=difference)
    named = "" if measure == "u" else f" ({measure})"
    return f"{difference(worst):.2g}{named} | {worst.tolerance / worst.unit:.2g}"


def main():
    rows = defaultdict(list)
    for check in all_checks():
        rows[row_start(check), check.measure] += check.figures()
    text = _TOP.format(versions=", ".join(map(" ".join, versions().items())))
    for (start, measure), figures in sorted(rows.items()):
        verdict = "yes" if all(figure.holds for figure in figures) else "**no**"
        text += f"{start} {len(figures):,} | {largest_difference(figures, measure)} | {verdict} |\n"
    PAGE.write_text(text, "utf-8")
    return "Some checks do not hold." if "**no**" in text else None


if __name__ == "__main__":
    sys.exit(main())
