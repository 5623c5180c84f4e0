"""The tables of an evaluated measurand as text, for pages, reports and the terminal alike."""

from collections.abc import Sequence
from decimal import Decimal
from math import hypot

from keycomp.engine import rounding
from keycomp.engine.methods import METHODS
from keycomp.engine.response import Difference, MeasurandAnswer, Named, Reported
from keycomp.engine.wording import p_value
from keycomp.formats.blocks import Fact, Heading, Line, TextTable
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
    if chains := answer.get("convergence"):
        remark = f"R̂ = {chains['r_hat']:.3f}, {chains['effective_draws']:,.0f} effective draws"
        facts.append(
            Fact("Sampler", "Converged" if chains["converged"] else "Not converged", remark)
        )
    return facts


def consistency_facts(answer: MeasurandAnswer) -> list[Fact]:
    check = answer["consistency"]
    if not check["dof"]:
        return []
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
    scale, tau = Scale.for_results(answer), answer["reference"]["tau"]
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
                values.text(*[hypot(float(result["u"]), tau)] * 2) if tau else "",
                "" if result["dof"] is None else typeset(f"{result['dof']:.4g}"),
                fixed(100 * result["weight"], 1) if result["weight"] and result["included"] else "",
                "" if result["distribution"] == "normal" else result["distribution"],
                result["date"] or "",
                result["artefact"] or "",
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
        Heading(values.heading("With τ")),
        Heading("ν"),
        Heading("Weight / %"),
        *(Heading(name, numeric=False) for name in ("Distribution", "Date", "Artefact")),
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


def doe_table(answer: MeasurandAnswer, rows: Sequence[Named] | None = None) -> TextTable:
    scale, rows = Scale.for_deviations(answer), rows or answer["doe"]
    ends = is_asymmetric(rows)
    lines = []
    for row in rows:
        remarks = ["discrepant"] * row["discrepant"] + ["not in the reference value"] * (
            not row["included"]
        )
        remarks += ["inconclusive"] * bool(row.get("inconclusive"))
        cells = [row["id"], *difference_cells(row, scale, ends=ends), "; ".join(remarks)]
        lines.append(Line(cells, row["lab"], row["discrepant"]))
    headings = [
        Heading("Laboratory", numeric=False),
        *difference_headings(scale, ends=ends),
        Heading("Remark", numeric=False),
    ]
    d = "(x − x(ref))/|x(ref)|" if answer["relative"] else "x − x(ref)"
    note = f"d = {d}; {answer['coverage']}. Discrepant: zero lies outside the interval."
    noise = max(map(_relative_noise, rows), default=0)
    if noise:
        note += f" The ends have a numerical uncertainty of up to {100 * noise:.2g} % of U."
    return TextTable("Degrees of equivalence", headings, lines, note).without_empty_columns()


def _relative_noise(row: Difference) -> float:
    noise = row.get("numerical")
    return max(noise["lower"], noise["upper"]) / row["U"] if noise and row["U"] else 0.0


def coefficient(r: float) -> str:
    return typeset(f"{r:.6g}")


def side_by_side_table(answer: MeasurandAnswer) -> TextTable:
    scale, alternative = Scale.for_deviations(answer), answer["alternative"]
    lines = []
    for one, other in zip(answer["doe"], alternative["doe"], strict=True):
        differs = one["discrepant"] != other["discrepant"]
        only = alternative["titles"][other["discrepant"]].lower()
        remark = (
            f"discrepant only {only}" if differs else "discrepant either way" * one["discrepant"]
        )
        cells = [
            *difference_cells(one, scale, ends=False),
            *difference_cells(other, scale, ends=False),
        ]
        lines.append(Line([one["id"], *cells, remark], one["lab"], differs))
    headings = [
        Heading(text) for title in alternative["titles"] for text in (f"{title}: d", "U(d)")
    ]
    note = f"In {scale.label}." if scale.label else ""
    return TextTable(
        "Side by side",
        [Heading("Laboratory", False), *headings, Heading("Remark", False)],
        lines,
        note,
    ).without_empty_columns()


def compatibility_text(answer: MeasurandAnswer) -> str:
    found = answer["compatibility"]
    among = ""
    if found["largest_zeta"] is not None:
        among = (
            f"are {'' if found['pairwise'] else 'not '}compatible with one another (the largest ζ "
            f"is {fixed(found['largest_zeta'])}), "
            + ("and " if found["pairwise"] == found["with_reference"] else "but ")
        )
    return (
        f"At κ = {found['kappa']:g} the included results {among}are "
        f"{'' if found['with_reference'] else 'not '}all compatible with the reference value."
    )


def compatibility_table(answer: MeasurandAnswer) -> TextTable:
    scale, limit = Scale.for_deviations(answer), answer["compatibility"]["kappa"] * (1 + 1e-9)
    lines = [
        Line(
            [
                row["id"],
                "–" if row["zeta"] is None else fixed(row["zeta"]),
                "–" if row["agreement"] is None else scale.text_upwards(row["agreement"]),
                "ζ > κ" * ((row["zeta"] or 0) > limit),
            ],
            row["lab"],
            (row["zeta"] or 0) > limit,
        )
        for row in answer["doe"]
    ]
    note = (
        "ζ = |d|/u(d). A laboratory can be expected to agree with the reference value within "
        "±d(C), which is not an uncertainty."
    )
    headings = [
        Heading("Laboratory", False),
        Heading("ζ"),
        Heading(scale.heading("d(C)")),
        Heading("Remark", False),
    ]
    return TextTable("Against the reference value", headings, lines, note).without_empty_columns()


def fit_table(answer: MeasurandAnswer) -> TextTable:
    scale, lines = Scale.for_results(answer), []
    for each in answer["fit"]:
        slope, slope_u = each["slope"], each["slope_u"]
        drift = (
            ["", ""]
            if slope is None or slope_u is None
            else [scale.text(x, slope_u) for x in (slope, slope_u)]
        )
        value = [scale.text(x, each["u"]) for x in (Decimal(each["value"]), each["u"])]
        period = f"{each['start']} to {each['end']}" if each["start"] else ""
        lines.append(Line([each["artefact"] or "–", period, each["date"] or "", *value, *drift]))
    names = (Heading(name, False) for name in ("Artefact", "Measured", "Value on"))
    figures = (Heading(text) for text in (scale.heading("Value"), "u", "Drift per year", "u"))
    return TextTable("The fit", [*names, *figures], lines).without_empty_columns()
