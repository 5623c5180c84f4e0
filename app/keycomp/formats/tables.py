"""The tables of an evaluated measurand as text, for pages, reports and the terminal alike."""

from collections.abc import Sequence
from decimal import Decimal

from keycomp.engine import rounding
from keycomp.engine.methods import METHODS
from keycomp.engine.response import Difference, MeasurandAnswer, Reported
from keycomp.engine.wording import p_value
from keycomp.formats.blocks import Fact, Heading, Line, Matrix, MatrixCell, TextTable
from keycomp.formats.display import Scale, fixed, typeset, with_unit


def method_title(name: str) -> str:
    return METHODS[name].title if name in METHODS else name


def reference_text(answer: MeasurandAnswer) -> str:
    return with_unit(typeset(answer["reference"]["text"]), answer["unit"])


def reference_facts(answer: MeasurandAnswer) -> list[Fact]:
    reference, unit = answer["reference"], answer["unit"]
    u, ends = reference["u"], reference["decimal"]
    scale = Scale(unit, rounding.display_exponent(Decimal(ends["value"]), u))

    def quantity(x: float | Decimal, place: float = u) -> str:
        times = " × " if scale.exponent else " "
        return f"{scale.text(x, place)}{times if scale.label else ''}{scale.label}"

    lower, upper = Decimal(ends["lower"]), Decimal(ends["upper"])
    facts = [
        Fact("Reference value", quantity(Decimal(ends["value"])), method_title(answer["method"])),
        Fact("Standard uncertainty", quantity(u)),
        Fact(
            "Coverage interval", f"{scale.text(lower, u)} to {quantity(upper)}", answer["coverage"]
        ),
    ]
    if (tau := reference["tau"]) is not None:
        facts.append(Fact("Dark uncertainty τ", quantity(tau, tau or u), "between laboratories"))
    if (noise := reference.get("numerical")) and noise["value"]:
        ends_noise = max(noise["lower"], noise["upper"])
        remark = f"of the value; {quantity(ends_noise, ends_noise)} of the interval’s ends"
        facts.append(
            Fact("Numerical uncertainty", quantity(noise["value"], noise["value"]), remark)
        )
    return facts


def consistency_facts(answer: MeasurandAnswer) -> list[Fact]:
    check = answer["consistency"]
    p = p_value(check["p"], answer["settings"]["significance"])
    return [
        Fact(
            "Chi-squared check",
            "Passed" if check["passed"] else "Failed",
            f"χ² = {fixed(check['chi2'])}, ν = {check['dof']}, {p}",
        ),
        Fact("Birge ratio", fixed(check["birge_ratio"])),
    ]


def results_table(answer: MeasurandAnswer) -> TextTable:
    scale = Scale.for_deviations(answer)
    values = Scale(
        scale.unit,
        scale.exponent
        and rounding.display_exponent(
            Decimal(answer["reference"]["decimal"]["value"]), answer["reference"]["u"]
        ),
    )
    lines = [
        Line(
            [
                result["id"],
                _as_reported(result["value"], result["u"], values),
                _as_reported(result["u"], result["u"], values),
                "" if result["dof"] is None else typeset(f"{result['dof']:.4g}"),
                fixed(100 * result["weight"], 1) if result["weight"] and result["included"] else "",
                "" if result["distribution"] == "normal" else result["distribution"],
                exclusion_text(result),
            ],
            result["lab"],
        )
        for result in answer["results"]
    ]
    headings = [
        Heading("Laboratory", numeric=False),
        Heading(values.heading("x")),
        Heading(values.heading("u(x)")),
        Heading("ν"),
        Heading("Weight / %"),
        Heading("Distribution", numeric=False),
        Heading("Remark", numeric=False),
    ]
    return TextTable("Reported results", headings, lines).without_empty_columns()


def _as_reported(text: str, u: str, scale: Scale) -> str:
    """Every digit typed. A figure that was computed, such as U/k, has too many and is rounded."""
    number = Decimal(text)
    if int(number.as_tuple().exponent) < Decimal(u).adjusted() - 6:
        return scale.text(number, float(u) / 10)
    sign, digits, exponent = number.as_tuple()
    plain = f"{Decimal((sign, digits, int(exponent) - scale.exponent)):f}"
    return typeset(plain if len(plain) < 40 else f"{number.scaleb(-scale.exponent):e}")


def exclusion_text(result: Reported) -> str:
    left_out = [
        text
        for text, applies in (
            ("not in the reference value", result["included"]),
            ("no DoE", result["has_doe"]),
        )
        if not applies
    ]
    text = ", ".join(left_out)
    return f"{text}: {result['reason']}" if text and result["reason"] else text


def is_asymmetric(rows: Sequence[Difference]) -> bool:
    """Whether any interval differs from d ± U."""
    return any(
        abs(row["upper"] - row["d"] - row["U"]) + abs(row["d"] - row["lower"] - row["U"])
        > 1e-6 * (row["U"] + 1e-6 * abs(row["d"]))
        for row in rows
    )


def difference_cells(row: Difference, scale: Scale, *, ends: bool) -> list[str]:
    figures = [row["d"], row["U"], *([row["lower"], row["upper"]] if ends else [])]
    return [scale.text(x, row["U"]) for x in figures]


def difference_headings(scale: Scale, *, ends: bool) -> list[Heading]:
    names = ["d", "U(d)", *(["Lower end", "Upper end"] if ends else [])]
    return [Heading(scale.heading(name)) for name in names]


def doe_table(answer: MeasurandAnswer) -> TextTable:
    scale, rows = Scale.for_deviations(answer), answer["doe"]
    ends = is_asymmetric(rows)
    lines = []
    for row in rows:
        remarks = ["discrepant"] * row["discrepant"] + ["not in the reference value"] * (
            not row["included"]
        )
        cells = [row["id"], *difference_cells(row, scale, ends=ends), "; ".join(remarks)]
        lines.append(Line(cells, row["lab"], row["discrepant"]))
    headings = [
        Heading("Laboratory", numeric=False),
        *difference_headings(scale, ends=ends),
        Heading("Remark", numeric=False),
    ]
    note = f"d = x − x(ref); {answer['coverage']}. Discrepant: zero lies outside the interval."
    noise = max(map(_relative_noise, rows), default=0)
    if noise:
        note += f" The ends have a numerical uncertainty of up to {100 * noise:.2g} % of U."
    return TextTable("Degrees of equivalence", headings, lines, note).without_empty_columns()


def _relative_noise(row: Difference) -> float:
    noise = row.get("numerical")
    return max(noise["lower"], noise["upper"]) / row["U"] if noise and row["U"] else 0.0


def pair_matrix(answer: MeasurandAnswer) -> Matrix:
    scale = Scale.for_deviations(answer)
    position = {row["id"]: n for n, row in enumerate(answer["doe"])}
    matrix: list[list[MatrixCell | None]] = [[None] * len(position) for _ in position]
    for pair in answer["pairs"]:
        i, j, expanded = position[pair["a"]], position[pair["b"]], pair["U"]
        text = scale.text(expanded, expanded)
        matrix[i][j] = MatrixCell(scale.text(pair["d"], expanded), text, pair["discrepant"])
        matrix[j][i] = MatrixCell(scale.text(-pair["d"], expanded), text, pair["discrepant"])
    caption = (
        f"Row minus column: {scale.heading('d')} above, and {scale.heading('U(d)')} below "
        f"({answer['coverage']}). Discrepant pairs are bold."
    )
    return Matrix(caption, list(position), matrix, list(position))


def coefficient(r: float) -> str:
    return typeset(f"{r:.6g}")
