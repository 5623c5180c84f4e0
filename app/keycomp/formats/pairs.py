"""Pairs of results: all as a matrix, and one with the distribution of its difference."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from keycomp.engine.response import Between, MeasurandAnswer, Named, Pair
from keycomp.engine.tools.pair import AgreementAnswer
from keycomp.formats.blocks import Block, Fact, Facts, Matrix, MatrixCell, Text
from keycomp.formats.charts.model import Chart, Curve, Span
from keycomp.formats.display import Scale, fixed, typeset, with_unit

Row = TypeVar("Row", bound=Between)


def _matrix(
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
    return Matrix(caption, list(position), cells, list(position))


def matrix(answer: MeasurandAnswer, names: Sequence[Named], rows: Sequence[Between]) -> Matrix:
    scale = Scale.for_deviations(answer)

    def cell(pair: Between, sign: int) -> MatrixCell:
        return MatrixCell(
            scale.text(sign * pair["d"], pair["U"]),
            scale.text(pair["U"], pair["U"]),
            pair["discrepant"],
        )

    caption = (
        f"Row minus column: {scale.heading('d')} above, and {scale.heading('U(d)')} below "
        f"({answer['coverage']}). Discrepant pairs are bold."
    )
    return _matrix(caption, names, rows, cell)


def agreement_matrix(answer: MeasurandAnswer) -> Matrix:
    scale, kappa = Scale.for_deviations(answer), answer["compatibility"]["kappa"]

    def cell(pair: Pair, sign: int) -> MatrixCell:
        width, zeta = pair["agreement"], pair["zeta"]
        above = "–" if width is None else scale.text_upwards(width)
        return MatrixCell(
            above, "–" if zeta is None else fixed(zeta), (zeta or 0) > kappa * (1 + 1e-9)
        )

    caption = (
        f"{scale.heading('d(C)')} above, and ζ below, from the stated uncertainties. Pairs with ζ "
        f"> {kappa:g} are bold."
    )
    return _matrix(caption, answer["doe"], answer["pairs"], cell)


def one_pair(found: AgreementAnswer, names: tuple[str, str], scale: Scale) -> Iterator[Block]:
    u, width, difference = found["u"], found["agreement"], f"{names[0]} − {names[1]}"
    yield Text(found["statement"], "lead")
    yield from (Text(warning, "warning") for warning in found["warnings"])
    yield Facts(
        [
            Fact("Interval of agreement", with_unit(f"±{scale.text_upwards(width)}", scale.label)),
            Fact("Difference", with_unit(scale.text(found["d"], u), scale.label), difference),
            Fact("Its standard uncertainty", with_unit(scale.text(u, u), scale.label)),
            Fact(
                "Degrees of freedom",
                "∞" if found["dof"] is None else typeset(f"{found['dof']:.3g}"),
            ),
        ]
    )
    if found["curve"]["x"]:
        x, top = list(map(scale.number, found["curve"]["x"])), max(found["curve"]["density"])
        yield Chart(
            "pair",
            "Distribution of the difference",
            "The distribution of the difference. The shaded interval about zero holds the stated "
            "probability.",
            [
                Span(
                    "Interval of agreement",
                    0,
                    -scale.number(width),
                    scale.number(width),
                    vertical=True,
                ),
                Curve("", x, [p / top for p in found["curve"]["density"]]),
            ],
            x_title=scale.heading(f"({difference})"),
            y_title="Relative density",
        )
