"""The tables of an evaluated measurand as text, for pages, reports and the terminal alike."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from math import hypot

from keycomp.engine import rounding
from keycomp.engine.answer.reuse import of_laboratories
from keycomp.engine.answer.rows import en_of
from keycomp.engine.answer.schema import Difference, Doe, MeasurandAnswer, Named, Pair, Reported
from keycomp.engine.methods import METHODS
from keycomp.presenting.blocks import Heading, Line, TextTable, text_headings
from keycomp.presenting.display import Scale, fixed, typeset, with_unit


def method_title(name: str) -> str:
    return METHODS[name].title if name in METHODS else name


def reference_text(answer: MeasurandAnswer) -> str:
    return with_unit(typeset(answer["reference"]["text"]), of_laboratories(answer)["unit"])


def results_table(answer: MeasurandAnswer) -> TextTable:
    reference = answer["reference"]
    scale = Scale.for_results(answer)
    if scale.exponent:  # If the values need a power of ten, it is that of the reference value.
        value = Decimal(reference["decimal"]["value"])
        scale = Scale(scale.unit, rounding.display_exponent(value, reference["u"]))
    headings = [
        Heading("Laboratory", numeric=False),
        *(Heading(scale.heading(name)) for name in ("x", "u(x)", "With τ")),
        *map(Heading, ("Random u", "Transfer u", "ν")),
        Heading("Weight / %"),
        *text_headings("Distribution", "Date", "Artefact", "Remark"),
    ]
    tau = None if "design" in answer else reference["tau"]
    lines = [_result_line(result, tau, scale) for result in answer["results"]]
    return TextTable("Reported results", headings, lines).without_empty_columns()


def _result_line(result: Reported, tau: float | None, scale: Scale) -> Line:
    with_tau = hypot(float(result["u"]), tau or 0)
    cells = [
        result["id"],
        _as_reported(result["value"], result["u"], scale),
        _uncertainty(result["u"], scale),
        scale.text(with_tau, with_tau) if tau else "",
        *(
            _uncertainty(part, scale) if part else ""
            for part in (result.get("u_random"), result.get("transfer_u"))
        ),
        "" if result["dof"] is None else typeset(f"{result['dof']:.4g}"),
        fixed(100 * result["weight"], 1) if result["weight"] and result["included"] else "",
        "" if result["distribution"] == "normal" else result["distribution"],
        result["date"] or "",
        result["artefact"] or "",
        exclusion_text(result),
    ]
    return Line(cells, result["lab"])


def _uncertainty(text: str, scale: Scale) -> str:
    """One of more than four digits is most likely a percentage times its value, and keeps three."""
    if len(Decimal(text).as_tuple().digits) > 4:
        return scale.text(Decimal(text), float(text) / 10)
    return _as_reported(text, text, scale)


def _as_reported(text: str, u: str, scale: Scale) -> str:
    """Every digit typed. A figure that was computed, such as U/k, has too many and is rounded."""
    number = Decimal(text)
    if int(number.as_tuple().exponent) < Decimal(u).adjusted() - 6:
        return scale.text(number, float(u) / 10)
    sign, digits, exponent = number.as_tuple()
    plain = f"{Decimal((sign, digits, int(exponent) - scale.exponent)):f}"
    return typeset(plain if len(plain) < 40 else f"{number.scaleb(-scale.exponent):e}")


def remarks(applies: Mapping[str, bool], separator: str = "; ") -> str:
    """Those of the texts that apply."""
    return separator.join(text for text in applies if applies[text])


def exclusion_text(result: Reported) -> str:
    if result.get("by_rule"):
        return remarks({"left out by the rule": True, "no DoE": not result["has_doe"]}, ", ")
    left_out = {
        "not in the reference value": not result["included"],
        "no DoE": not result["has_doe"],
    }
    text = remarks(left_out, ", ")
    return f"{text}: {result['reason']}" if text and result["reason"] else text


def is_asymmetric(rows: Sequence[Difference]) -> bool:
    """Whether any interval differs from d ± U."""
    return any(
        abs(row["upper"] - row["d"] - row["U"]) + abs(row["d"] - row["lower"] - row["U"])
        > 1e-6 * (row["U"] + 1e-6 * abs(row["d"]))
        for row in rows
    )


def exceeds_kappa(zeta: float | None, answer: MeasurandAnswer) -> bool:
    """A ζ that equals κ but for rounding is compatible."""
    return zeta is not None and zeta > answer["compatibility"]["kappa"] * (1 + 1e-9)


def agreement_cells(row: Doe | Pair, scale: Scale) -> tuple[str, str]:
    """ζ and d(C)."""
    zeta = "–" if row["zeta"] is None else fixed(row["zeta"])
    width = "–" if row["agreement"] is None else scale.text_upwards(row["agreement"])
    return zeta, width


def difference_cells(row: Difference, scale: Scale, *, ends: bool) -> list[str]:
    figures = [row["d"], row["U"], *([row["lower"], row["upper"]] if ends else [])]
    return [scale.text(x, row["U"]) for x in figures]


def en_text(row: Difference) -> str:
    en = en_of(row)
    return "–" if en is None else fixed(en)


def en_note(*, ends: bool) -> str:
    return "En = d over the reach of its interval towards zero." if ends else "En = d/U(d)."


def difference_headings(scale: Scale, *, ends: bool) -> list[Heading]:
    names = ["d", "U(d)", *(["Lower end", "Upper end"] if ends else [])]
    return [Heading(scale.heading(name)) for name in names]


def reported_doe(answer: MeasurandAnswer) -> Sequence[Named]:
    return answer["link"]["successor"]["doe"] if "link" in answer else answer["doe"]


def doe_title(answer: MeasurandAnswer) -> str:
    return "Deviations without the link" if "link" in answer else "Degrees of equivalence"


def doe_table(answer: MeasurandAnswer, rows: Sequence[Named] | None = None) -> TextTable:
    scale = Scale.for_deviations(answer)
    rows = rows or answer["doe"]
    ends = is_asymmetric(rows)
    by_rule = {result["id"] for result in answer["results"] if result.get("by_rule")}
    lines = []
    for row in rows:
        applies = {
            "discrepant": row["discrepant"],
            "not in the reference value": not row["included"] and row["id"] not in by_rule,
            "left out by the rule": row["id"] in by_rule,
            "inconclusive": bool(row.get("inconclusive")),
        }
        figures = [*difference_cells(row, scale, ends=ends), en_text(row)]
        lines.append(Line([row["id"], *figures, remarks(applies)], row["lab"], row["discrepant"]))
    headings = [
        Heading("Laboratory", numeric=False),
        *difference_headings(scale, ends=ends),
        Heading("En"),
        Heading("Remark", numeric=False),
    ]
    d = "(x − x(ref))/|x(ref)|" if answer["relative"] else "x − x(ref)"
    if "design" in answer:
        d = (
            "exp(y) − 1"
            if answer["relative"]
            else "the laboratory’s value y less the reference value"
        )
    note = f"d = {d}; {answer['coverage']}. {en_note(ends=ends)}"
    note += " Discrepant: zero lies outside the interval."
    noise = max(map(_relative_noise, rows), default=0)
    if noise:
        note += f" The ends have a numerical uncertainty of up to {100 * noise:.2g} % of U."
    return TextTable(doe_title(answer), headings, lines, note).without_empty_columns()


def _relative_noise(row: Difference) -> float:
    noise = row.get("numerical")
    return max(noise["lower"], noise["upper"]) / row["U"] if noise and row["U"] else 0.0


def side_by_side_table(answer: MeasurandAnswer) -> TextTable:
    scale = Scale.for_deviations(answer)
    main_title, other_title = answer["alternative"]["titles"]
    # By the two verdicts.
    remark_for = {
        (False, False): "",
        (True, False): f"discrepant only {main_title.lower()}",
        (False, True): f"discrepant only {other_title.lower()}",
        (True, True): "discrepant either way",
    }
    lines = []
    for main, other in zip(answer["doe"], answer["alternative"]["doe"], strict=True):
        cells = [
            main["id"],
            *difference_cells(main, scale, ends=False),
            *difference_cells(other, scale, ends=False),
            remark_for[main["discrepant"], other["discrepant"]],
        ]
        lines.append(Line(cells, main["lab"], flagged=main["discrepant"] != other["discrepant"]))
    headings = [
        Heading("Laboratory", numeric=False),
        *map(Heading, (f"{main_title}: d", "U(d)", f"{other_title}: d", "U(d)")),
        Heading("Remark", numeric=False),
    ]
    note = f"In {scale.label}." if scale.label else ""
    return TextTable("Side by side", headings, lines, note).without_empty_columns()


def compatibility_text(answer: MeasurandAnswer) -> str:
    found = answer["compatibility"]
    verb = {True: "are", False: "are not"}
    said = f"{verb[found['with_reference']]} all compatible with the reference value"
    if found["largest_zeta"] is not None:
        conjunction = "and" if found["pairwise"] == found["with_reference"] else "but"
        said = (
            f"{verb[found['pairwise']]} compatible with one another (the largest ζ is "
            f"{fixed(found['largest_zeta'])}), {conjunction} {said}"
        )
    return (
        "Two figures are compatible if they differ by at most κ times the standard uncertainty of "
        "their difference. Among many results some pair often fails that by chance. "
        f"At κ = {found['kappa']:g} the included results {said}."
    )


def compatibility_table(answer: MeasurandAnswer) -> TextTable:
    scale = Scale.for_deviations(answer)
    lines = []
    for row in answer["doe"]:
        exceeds = exceeds_kappa(row["zeta"], answer)
        cells = [row["id"], *agreement_cells(row, scale), "ζ > κ" if exceeds else ""]
        lines.append(Line(cells, row["lab"], flagged=exceeds))
    note = (
        "ζ = |d|/u(d). A laboratory can be expected to agree with the reference value within "
        "±d(C), which is not an uncertainty."
    )
    headings = [
        Heading("Laboratory", numeric=False),
        Heading("ζ"),
        Heading(scale.heading("d(C)")),
        Heading("Remark", numeric=False),
    ]
    return TextTable("Against the reference value", headings, lines, note).without_empty_columns()


def fit_table(answer: MeasurandAnswer) -> TextTable:
    scale = Scale.for_results(answer)
    lines = []
    for each in answer["fit"]:
        period = f"{each['start']} to {each['end']}" if each["start"] else ""
        value = [scale.text(x, each["u"]) for x in (Decimal(each["value"]), each["u"])]
        drift = ["", ""]
        if each["slope"] is not None and each["slope_u"] is not None:
            drift = [scale.text(x, each["slope_u"]) for x in (each["slope"], each["slope_u"])]
        lines.append(Line([each["artefact"] or "–", period, each["date"] or "", *value, *drift]))
    headings = [
        *text_headings("Artefact", "Measured", "Value on"),
        *map(Heading, (scale.heading("Value"), "u", "Drift per year", "u")),
    ]
    return TextTable("The fit", headings, lines).without_empty_columns()
