"""The kinds of figure that an erratum can concern, and whether two answers differ in them."""

from collections.abc import Iterator, Mapping, Sequence
from enum import Enum
from typing import Any

from keycomp.engine.answer.schema import MeasurandAnswer

# As a part of a figure's uncertainty. Less than this seldom shows in two digits.
_TOLERANCE = 0.005

Row = Mapping[str, Any]


class Figures(Enum):
    DOE = "the uncertainties and verdicts of the degrees of equivalence"
    DOE_AGREEMENT = "the intervals of agreement with the reference value"
    PAIRS = "the pairs"
    ZETA = "the pairs’ ζ and intervals of agreement"
    COMPATIBILITY = "the results’ compatibility with one another"
    CHECK = "the chi-squared check"
    LINKED = "the linked degrees of equivalence and pairs"
    LINKED_ZETA = "the linked pairs’ ζ and intervals of agreement"
    ANCHOR_CHECK = "the chi-squared check of the anchors"

    def are_in(self, answer: MeasurandAnswer) -> bool:
        return any(True for _ in _figures(self, answer))

    def differ(self, then: MeasurandAnswer, now: MeasurandAnswer) -> bool:
        both = zip(_figures(self, then), _figures(self, now), strict=True)
        return any(
            abs(old - new) > _TOLERANCE * max(size, other) for (old, size), (new, other) in both
        )


def _figures(kind: Figures, answer: MeasurandAnswer) -> Iterator[tuple[float, float]]:
    """Each with the size that a difference is measured in."""
    match kind:
        case Figures.DOE:
            yield from _differences(answer["doe"])
            yield from _differences(answer["alternative"]["doe"] if "alternative" in answer else [])
        case Figures.DOE_AGREEMENT:
            yield from _agreements(answer["doe"])
        case Figures.PAIRS:
            yield from _differences(answer["pairs"])
        case Figures.ZETA:
            yield from _agreements(answer["pairs"])
        case Figures.COMPATIBILITY:
            yield _plain(answer["compatibility"]["largest_zeta"])
            yield _plain(answer["compatibility"]["pairwise"])
        case Figures.CHECK:
            yield _plain(answer["consistency"]["chi2"])
            yield _plain(answer["consistency"]["passed"])
        case Figures.LINKED:
            successor = answer["link"]["successor"]
            yield _plain(successor["ratio"])
            yield from _differences([*successor["doe"], *successor["pairs"]])
            for comparison in answer["link"]["earlier"]:
                yield from _differences(comparison["doe"])
        case Figures.ANCHOR_CHECK:
            yield _plain(answer["link"]["successor"]["consistency"]["chi2"])
        case Figures.LINKED_ZETA:
            yield from _agreements(answer["link"]["successor"]["pairs"])


def _differences(rows: Sequence[Row]) -> Iterator[tuple[float, float]]:
    # A figure that is zero but for rounding error is measured by the others.
    least = 1e-3 * max((row["u"] for row in rows), default=0)
    for row in rows:
        size = max(row["u"], least)
        yield from ((row["d"], size), (row["u"], size))
        yield _plain(row["discrepant"] and row["u"] > least)


def _agreements(rows: Sequence[Row]) -> Iterator[tuple[float, float]]:
    least = 1e-3 * max((row["u"] for row in rows), default=0)
    for row in rows:
        width = row["agreement"] or 0
        yield from (_plain(row["zeta"]), (width, max(width, least)))


def _plain(figure: float | None) -> tuple[float, float]:
    return figure or 0, max(1, figure or 0)
