"""How a budget names one of a laboratory's several results for a measurand."""

from collections import Counter
from collections.abc import Sequence


def result_labels(results: Sequence[tuple[str, str, str]]) -> list[str]:
    """From each one's id, date and artefact: the id, else the other two, else its number."""
    labels = [name or f"{date} {artefact}".strip() for name, date, artefact in results]
    uses = Counter(labels)
    return [label if label and uses[label] == 1 else f"#{n}" for n, label in enumerate(labels, 1)]
