"""Notes that hold for some of the rows, and are given once with their numbers."""

from collections.abc import Iterator

from keycomp.reading.grid import Grid, Row

FOOTNOTE_MARK = "Footnote marks such as * or ¹ were dropped, and exclude nothing"
_MOST = 40


class Remarks:
    def __init__(self) -> None:
        self._rows: dict[str, list[int]] = {}

    def add(self, note: str, row: Row) -> None:
        self._rows.setdefault(note, []).append(row.number)

    def notes(self, grid: Grid) -> Iterator[str]:
        remarks = list(self._rows.items())
        for note, numbers in remarks[:_MOST]:
            yield f"{note} ({grid.rows_named(numbers)})."
        if more := remarks[_MOST:]:
            rows = grid.rows_named(number for _, numbers in more for number in numbers)
            yield f"There are {len(more):,} more notes of these kinds ({rows})."
