"""One order for the lines, columns or sentences of many measurands."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import chain
from typing import TypeVar

T = TypeVar("T")


def in_order(sequences: Iterable[Iterable[T]]) -> list[T]:
    """All items once. One that only a later sequence has comes after its neighbour there."""
    order: list[T] = []
    for items in dict.fromkeys(map(tuple, sequences)):
        places = {item: n for n, item in enumerate(order)}
        added: dict[int, list[T]] = defaultdict(list)
        place = next((places[item] for item in items if item in places), len(order)) - 1
        for item in dict.fromkeys(items):
            if item in places:
                place = places[item]
            else:
                added[place].append(item)
        order = [*added[-1], *chain(*([item, *added[n]] for n, item in enumerate(order)))]
    return order
