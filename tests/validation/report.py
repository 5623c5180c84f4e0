"""Write docs/validation.md from the checks that the tests run."""

import sys
from collections import defaultdict
from pathlib import Path

from keycomp.workflow.evaluations.computing import versions
from tests.validation import coverage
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
_COVERAGE = """
## Simulated coverage

How often an interval with k = 1.96 holds the true deviation of zero, in %. Each row has
{rounds:,} made-up pairs of a root and a successor. Unless the row says otherwise, each has 8
results, and they are linked by least squares through three anchors. The noise of a figure is at
most 0.7. Linked pairs are those within the successor and those with the root.

| Situation | {parts} | Holds | Why it is not near 95 % |
|---|---|---|---|---|---|---|
"""


def coverage_table():
    text = _COVERAGE.format(rounds=coverage.ROUNDS, parts=" | ".join(coverage.PARTS))
    for scene in coverage.SCENES:
        shares, (low, high) = coverage.coverage(scene), scene.bounds
        verdict = "yes" if all(low <= share <= high for share in shares) else "**no**"
        cells = [scene.title, *(f"{100 * share:.1f}" for share in shares), verdict, scene.why]
        text += f"| {' | '.join(cells)} |\n"
    return text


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
    text += coverage_table()
    PAGE.write_text(text, "utf-8")
    return "Some checks do not hold." if "**no**" in text else None


if __name__ == "__main__":
    sys.exit(main())
