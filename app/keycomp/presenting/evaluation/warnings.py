"""A warning that several measurands have is said once, with their names."""

from collections import defaultdict
from collections.abc import Sequence

from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.engine.wording import listed


def warnings_of(answer: MeasurandAnswer) -> list[str]:
    linked = answer["link"]["successor"]["warnings"] if "link" in answer else []
    return list(dict.fromkeys([*linked, *answer["warnings"]]))


def repeated_warnings(answers: Sequence[MeasurandAnswer]) -> dict[str, str]:
    """By the warning, the one sentence that stands for it everywhere."""
    names = defaultdict(list)
    for answer in answers:
        for warning in warnings_of(answer):
            names[warning].append(answer["name"])
    return {
        warning: f"For {'every measurand' if len(own) == len(answers) else listed(own)}: {warning}"
        for warning, own in names.items()
        if len(own) > 1
    }
