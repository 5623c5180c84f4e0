"""From the uncertainty cells of a row to u, or U with k.

Taking one for the other is the worst misreading there is, so whatever the table leaves open is
asked.
"""

from dataclasses import dataclass
from decimal import Decimal

from keycomp.engine.errors import quote
from keycomp.engine.fields import EXACT
from keycomp.engine.wording import same_unit
from keycomp.reading.headings import Heading, fraction_exponent
from keycomp.reading.options import Question, ReadOptions

_KINDS = {"standard": "Standard uncertainties, u", "expanded": "Expanded uncertainties, U = k·u"}
_SCALES = {"fraction": 0, "percent": -2, "ppm": -6}


class UnansweredError(Exception):
    def __init__(self, question: Question) -> None:
        super().__init__(question.text)
        self.question = question


@dataclass(frozen=True)
class Stated:
    """An uncertainty as the table gives it."""

    figure: Decimal
    heading: Heading
    # For questions: "in the column “U”" or "after ±".
    where: str
    # The cell's own, else the heading's.
    unit: str = ""


def absolute(
    stated: Stated, value: Decimal, value_unit: str, options: ReadOptions
) -> tuple[Decimal, str]:
    """The figure in a unit, and that unit if the table names one."""
    exponent = fraction_exponent(stated.unit)
    power_of_ten = exponent is not None and any(c.isdigit() for c in stated.unit)
    like_value = same_unit(stated.unit, value_unit)
    if stated.heading.relative:
        if exponent is None:
            exponent = _bare_relative(stated, options)
    elif exponent is None or (power_of_ten and like_value):
        return stated.figure, stated.unit
    elif (power_of_ten or like_value) and not _is_meant_as_relative(stated, options):
        return stated.figure.scaleb(0 if like_value else exponent, EXACT), ""
    if not value:
        raise ValueError("is relative, but the value is zero")
    product = EXACT.multiply(stated.figure, value.copy_abs()).scaleb(exponent, EXACT)
    return Decimal(f"{product.normalize(EXACT):.15g}"), ""


def _is_meant_as_relative(stated: Stated, options: ReadOptions) -> bool:
    """For u in 10⁻⁶, or in % beside values in %, which can be meant either way."""
    if options.relative is None:
        choices = {
            "no": "In the unit of the value",
            "fraction": f"Relative to the value, in {stated.unit}",
        }
        text = f"Are the uncertainties {stated.where} relative to the value?"
        raise UnansweredError(Question("relative", text, choices))
    return options.relative != "no"


def _bare_relative(stated: Stated, options: ReadOptions) -> int:
    if stated.unit not in ("", "1"):
        raise ValueError(f"is relative, but in {quote(stated.unit)}. Give it in % or ppm")
    if options.relative not in _SCALES:
        choices = {"fraction": "As a plain fraction", "percent": "In %", "ppm": "In ppm"}
        text = f"How are the relative uncertainties {stated.where} given?"
        raise UnansweredError(Question("relative", text, choices))
    return _SCALES[options.relative]


def coverage_factor(
    stated: Stated, row_k: Decimal | None, options: ReadOptions, *, alone: bool
) -> Decimal | None:
    """The k of an expanded uncertainty, or None for a standard one.

    `alone` says that the row has no other uncertainty to which its k could belong.
    """
    kind, k = stated.heading.kind, stated.heading.k
    if kind == "U" and None not in (k, row_k) and k != row_k:
        raise ValueError(f"is headed k = {k}, but the row has k = {row_k}")
    k = row_k or k
    if kind == "u" and (not alone or k in (None, 1)):
        return None
    if kind == "U" and k is not None:
        return k
    answer = options.uncertainty or ("expanded" if options.k else None)
    if answer is None:
        text = f"Are the uncertainties {stated.where} standard or expanded?"
        if k is None:
            text += " If expanded, the coverage factor k is needed too."
        raise UnansweredError(Question("uncertainty", text, _KINDS))
    if answer == "standard":
        return None
    if (k := k or options.k) is None:
        text = f"What is the coverage factor k of the uncertainties {stated.where}?"
        raise UnansweredError(Question("k", text))
    return k
