"""Pairs of results: all as a matrix, and one with the distribution of its difference."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar, cast

from keycomp.engine.answer.reuse import is_by_ratios, turned
from keycomp.engine.answer.schema import Between, MeasurandAnswer, Named, Pair
from keycomp.engine.tools.pair import AgreementAnswer
from keycomp.presenting.blocks import Block, Fact, Facts, Matrix, MatrixCell, Text, warning_texts
from keycomp.presenting.charts.model import Chart, Curve, Span
from keycomp.presenting.display import Scale, typeset, with_unit
from keycomp.presenting.evaluation.tables import agreement_cells, exceeds_kappa

Row = TypeVar("Row", bound=Between)


def _matrix(
    answer: MeasurandAnswer,
    caption: str,
    names: Sequence[Named],
    rows: Sequence[Row],
    cell: Callable[[Row, int], MatrixCell],
) -> Matrix:
    """`cell` is given a pair, and −1 where the pair is turned."""
    position = {row["id"]: n for n, row in enumerate(names)}
    cells: list[list[MatrixCell | None]] = [[None] * len(position) for _ in position]
    for pair in rows:
        i, j = position[pair["a"]], position[pair["b"]]
        cells[i][j], cells[j][i] = cell(pair, 1), cell(pair, -1)
        if is_by_ratios(answer):
            cells[j][i] = cell(cast(Row, turned(cast(Pair, pair), answer)), 1)
    return Matrix(caption, labels=list(position), cells=cells, column_labels=list(position))


def matrix(answer: MeasurandAnswer, names: Sequence[Named], rows: Sequence[Between]) -> Matrix:
    scale = Scale.for_deviations(answer)

    def cell(pair: Between, sign: int) -> MatrixCell:
        return MatrixCell(
            above=scale.text(sign * pair["d"], pair["U"]),
            below=scale.text(pair["U"], pair["U"]),
            flagged=pair["discrepant"],
        )

    what = "Row over column, less 1" if is_by_ratios(answer) else "Row minus column"
    caption = (
        f"{what}: {scale.heading('d')} above, and {scale.heading('U(d)')} below "
        f"({answer['coverage']}). Discrepant pairs are bold."
    )
    return _matrix(answer, caption, names, rows, cell)


def agreement_matrix(answer: MeasurandAnswer) -> Matrix:
    scale = Scale.for_deviations(answer)

    def cell(pair: Pair, sign: int) -> MatrixCell:
        zeta, width = agreement_cells(pair, scale)
        return MatrixCell(above=width, below=zeta, flagged=exceeds_kappa(pair["zeta"], answer))

    caption = (
        f"{scale.heading('d(C)')} above, and ζ below, from the stated uncertainties without τ. "
        f"Pairs with ζ > {answer['compatibility']['kappa']:g} are bold."
    )
    return _matrix(answer, caption, answer["doe"], answer["pairs"], cell)


def one_pair(found: AgreementAnswer, names: tuple[str, str], scale: Scale) -> Iterator[Block]:
    difference = " − ".join(names)
    u = found["u"]
    interval = with_unit(f"±{scale.text_upwards(found['agreement'])}", scale.label)
    dof = "∞" if found["dof"] is None else typeset(f"{found['dof']:.3g}")
    yield Text(found["statement"], "lead")
    yield from warning_texts(found["warnings"])
    yield Facts(
        [
            Fact("Interval of agreement", interval),
            Fact("Difference", scale.quantity(found["d"], u), difference),
            Fact("Its standard uncertainty", scale.quantity(u, u)),
            Fact("Degrees of freedom", dof),
        ]
    )
    if found["curve"]["x"]:
        yield _distribution(found, difference, scale)


def _distribution(found: AgreementAnswer, difference: str, scale: Scale) -> Chart:
    width = scale.number(found["agreement"])
    x, density = found["curve"]["x"], found["curve"]["density"]
    peak = max(density)
    return Chart(
        key="pair",
        title="Distribution of the difference",
        caption="The distribution of the difference. The shaded interval about zero holds the "
        "stated probability.",
        layers=[
            Span("Interval of agreement", 0, -width, width, vertical=True),
            Curve("", list(map(scale.number, x)), [p / peak for p in density]),
        ],
        x_title=scale.heading(f"({difference})"),
        y_title="Relative density",
    )
