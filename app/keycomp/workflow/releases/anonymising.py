"""Codes in place of names. Neither ids nor the order of rows nor any sentence may give one away."""

import re
import secrets
from collections.abc import Sequence
from typing import Any, cast

from keycomp.engine.answer.reuse import turned
from keycomp.engine.answer.schema import Designed, MeasurandAnswer
from keycomp.store.tables import Participant
from keycomp.workflow.access import Access
from keycomp.workflow.blanking import without_names
from keycomp.workflow.errors import ConflictError

# The fields of an answer that hold sentences, in which ids stand between curly quotation marks.
_SENTENCES = {"verdict", "description", "warnings", "statement", "notes"}
# The fields that hold ids or laboratories.
_NAMES = {"id", "lab", "a", "b", "largest_subsets", "left_out", "drift_from"}


def check_codable(answers: Sequence[MeasurandAnswer]) -> None:
    for answer in answers:
        fit = answer.get("fit", [])
        if "link" in answer:
            reason = "A link names its anchors"
        elif len(fit) > 1 or any(segment["slope"] is not None for segment in fit):
            reason = "A result less its deviation shows when it was measured, or on which artefact"
        else:
            continue
        raise ConflictError(f"{reason}, so this evaluation cannot be released under codes.")


def assign_codes(participants: Sequence[Participant], *, shown_before: bool) -> dict[str, str]:
    """Codes by acronym. A laboratory keeps its code through all versions."""
    if not shown_before and any(p.lodged and p.code is None for p in participants):
        # Only a preview has had the others, and the next number would mark the newcomer.
        for participant in participants:
            participant.code = None
    taken = sum(participant.code is not None for participant in participants)
    uncoded = [p for p in participants if p.lodged and p.code is None]
    secrets.SystemRandom().shuffle(uncoded)
    for number, participant in enumerate(uncoded, taken + 1):
        participant.code = f"Lab {number:02}"
    return {p.acronym: p.code for p in participants if p.code}


def coded(answer: MeasurandAnswer, access: Access) -> MeasurandAnswer:
    if design := answer.get("design"):
        # A single result would show its artefact, and their number the pilot.
        labs = design["laboratories"]
        kept: Designed = {"ratio": design["ratio"], "laboratories": labs}
        answer = {**answer, "design": kept, "results": labs, "correlations": []}
    codes = {p.acronym: p.code for p in access.participants if p.code}
    ids: dict[str, str] = {}
    for lab, code in codes.items():
        own = [result["id"] for result in answer["results"] if result["lab"] == lab]
        ids |= {name: f"{code} ({n})" if len(own) > 1 else code for n, name in enumerate(own, 1)}
    longest_first = sorted(ids, key=len, reverse=True)
    quoted = re.compile("|".join(re.escape(f"“{name}”") for name in longest_first))

    def walk(node: Any, key: str) -> Any:
        if isinstance(node, dict):
            return {name: walk(child, name) for name, child in node.items()}
        if isinstance(node, list):
            children = [walk(child, key) for child in node]
            if key in _NAMES and all(isinstance(child, str) for child in children):
                return sorted(children, key=_natural)
            return _in_order(children, answer)
        if not isinstance(node, str):
            return node
        if key in ("lab", "drift_from"):
            return codes.get(node, node)
        if key in _NAMES:  # A row for a whole laboratory has the laboratory as its id.
            return ids.get(node) or codes[node]
        if key in _SENTENCES:
            return quoted.sub(lambda found: f"“{ids[found[0][1:-1]]}”", node)
        return without_names(node, access) if key == "reason" else node

    # The circulation's schedule would tell whose date or artefact is whose.
    results = [{**result, "date": None, "artefact": None} for result in answer["results"]]
    undated = {key: value for key, value in answer.items() if key != "fit"}
    return cast(MeasurandAnswer, walk({**undated, "results": results, "period": []}, ""))


def _natural(name: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", name)]


def _in_order(rows: list[Any], answer: MeasurandAnswer) -> list[Any]:
    """Rows by their codes, and each pair turned so that the lower code comes first."""
    if not rows or not isinstance(rows[0], dict):
        return rows
    if "a" in rows[0]:
        pairs = [_turned(p, answer) if _natural(p["a"]) > _natural(p["b"]) else p for p in rows]
        return sorted(pairs, key=lambda pair: (_natural(pair["a"]), _natural(pair["b"])))
    for key in ("id", "lab"):
        if key in rows[0]:
            return sorted(rows, key=lambda row: _natural(row[key]))
    return rows


def _turned(pair: Any, answer: MeasurandAnswer) -> Any:
    if "d" not in pair:  # A correlation.
        return {**pair, "a": pair["b"], "b": pair["a"]}
    return turned(pair, answer)
