"""The parts of warnings that are advice to the pilot, and no business of a report's readers.

They are taken out of stored warnings by their wording. So to reword one, keep the old one here too.
"""

import re
from collections.abc import Iterable
from enum import StrEnum


class Guidance(StrEnum):
    # Bich, steps 5 and 6, and the note to section 4.
    INVESTIGATE = (
        "While Draft A has not gone out and time allows, the guideline has the pilot investigate: "
        "ask the laboratories concerned to check for numerical errors, without telling them the "
        "size or sign of the anomaly, and evaluate again with the results that are corrected or "
        "not withdrawn. If that does not settle it, Procedure B applies."
    )
    MAY_DRIFT = "If the travelling standard may have drifted, see the method “Least squares”."
    SEVERAL_ARTEFACTS = "The method “Least squares” keeps them apart."
    LOOK_FOR_JUMP = "Look for a jump, or for drift."
    USE_A_DESIGN = "So does a design, under any method."
    DESIGN_TIES_LOOPS = "A design ties the loops through the laboratories in both instead."
    STABILITY_FROM_REPEATS = "Give u_random, look for a jump, or take the stability from them."
    METHODS_WITH_COVARIANCE = "The means by formula and Procedure B use the design's."
    REPEATS = (
        "Results of one laboratory are seldom independent: give them a correlation or a shared "
        "component, or include only one."
    )
    CHECK_UNIT = "Check the unit."
    CHECK_CORRELATIONS = "Check the correlations."
    CHECK_ROOT = (
        "Check its reference value, and whether its table holds results or degrees of equivalence."
    )
    B_USES_SHAPES = "Procedure B uses it."
    B_USES_STATED = "Procedure B uses the stated ones."
    LEAST_SQUARES_USES = "Least squares does."
    ANCHOR_IN_EVERY_LOOP = "An anchor in every loop tests that."
    LINE_USES_RESPONSES = "The method “Reference line” uses them."
    MORE_TRIALS = "More trials reduce the noise."
    OTHER_SEEDS = "Compare other seeds, or take Laplace effects."


# Whole warnings, about a laboratory's budget or the pilot's settings. They change no figure.
_FOR_THE_PILOT = re.compile(
    r"The budget exceeds the stated u |A shared component of .* Check its spelling\.$"
    r"|The setting “\w+” has no effect|The jump of \S+ changes nothing|Advice needs two"
)


def for_readers(warnings: Iterable[str]) -> list[str]:
    """What a reader must know about the figures, each once."""
    kept = []
    for warning in warnings:
        if not _FOR_THE_PILOT.match(warning):
            for advice in Guidance:
                warning = warning.replace(f" {advice}", "")
            kept.append(warning)
    return list(dict.fromkeys(kept))
