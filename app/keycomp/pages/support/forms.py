"""What a browser sent."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from starlette.datastructures import FormData, UploadFile

from keycomp.engine.errors import InputError, Problem


def plain_number(typed: str) -> str:
    """People type a decimal comma, and paste a true minus."""
    return typed.strip().replace(",", ".").replace("−", "-")


def split_names(typed: str, separators: str) -> list[str]:
    return [name for name in re.split(f"[{separators}]", typed) if name.strip()]


@contextmanager
def in_grid(grid: str, columns: Mapping[str, str], rows: Sequence[int]) -> Iterator[None]:
    """Report the faults of a list where the grid has them. `rows` are those that were filled."""

    def located(problem: Problem) -> Problem:
        match problem.path:
            case (name, int(number), str(key)) if name == grid and key in columns:
                place = f"{grid.capitalize()}, row {rows[number] + 1}, “{columns[key]}”"
                return replace(problem, path=(grid, rows[number], key), place=place)
        return problem

    try:
        yield
    except InputError as error:
        raise InputError(map(located, error.problems)) from None


@dataclass(frozen=True)
class SentFile:
    name: str
    content: bytes


class Form:
    def __init__(self, data: FormData | None = None) -> None:
        self._texts: dict[str, list[str]] = {}
        self._files: dict[str, list[UploadFile]] = {}
        for name, value in data.multi_items() if data else ():
            if isinstance(value, str):
                self._texts.setdefault(name, []).append(value)
            elif value.filename:
                self._files.setdefault(name, []).append(value)

    def __contains__(self, name: str) -> bool:
        return name in self._texts

    def __getitem__(self, name: str) -> str:
        return self.all(name)[-1] if name in self else ""

    def all(self, name: str) -> list[str]:
        return self._texts.get(name, [])

    def set(self, name: str, value: str) -> None:
        self._texts[name] = [value]

    def set_rows(self, grid: str, columns: Iterable[str], rows: Sequence[Sequence[str]]) -> None:
        for number, column in enumerate(columns):
            self._texts[f"{grid}.{column}"] = [row[number] for row in rows]

    def flag(self, name: str) -> bool:
        return bool(self[name])

    def filled(self, *names: str) -> dict[str, str]:
        """Those of the fields that are not blank, so that the others take their defaults."""
        return {name: self[name] for name in names if self[name].strip()}

    def named_from(self, start: str) -> dict[str, str]:
        return self.filled(*(name for name in self._texts if name.startswith(start)))

    def rows(self, grid: str, columns: Iterable[str]) -> list[list[str]]:
        """Of a grid, whose cells are named as `grid.column`."""
        lists = (self.all(f"{grid}.{column}") for column in columns)
        return [[cell.strip() for cell in row] for row in zip(*lists, strict=False)]

    def uploads(self, name: str) -> Sequence[UploadFile]:
        return self._files.get(name, [])

    def files(self, name: str, limit: int) -> Iterator[SentFile]:
        """One byte past the limit is kept, which is enough for the file to be refused."""
        for upload in self.uploads(name):
            upload.file.seek(0)
            yield SentFile(upload.filename or "", upload.file.read(limit + 1))
