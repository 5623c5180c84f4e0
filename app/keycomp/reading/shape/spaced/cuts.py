"""Every way to cut one line of words into the cells of known columns.

In text copied from a PDF a space may part two cells, group the digits of 5 081, or stand inside
North Ruritania or Lab 1.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from keycomp.reading.grid import refusal
from keycomp.reading.spelling import units, words
from keycomp.reading.spelling.footnotes import number_without_mark
from keycomp.reading.spelling.numbers import starts_as_number

# What a column can hold.
NAME, VALUE, FIGURE, DATE, ANY = "name", "value", "figure", "date", "any"

_GROUPED = re.compile(
    r"[+\-−–]?(?:[1-9][0-9]{0,2}(?: [0-9]{3})+|[0-9]{1,4})"
    r"(?:[.,](?:(?:[0-9]{3} )+[0-9]{1,4}|[0-9]{1,4}))?(?![0-9.,]| [0-9])"
)
_LEADING_ZERO = re.compile(r"0[0-9]")
_WORD = re.compile(r"[-−–(\[]?[^\W\d](?!.*[.,][0-9]).*|[&/–-]|\([0-9]{1,4}\)")
_LABEL_NUMBER = re.compile(r"#?[0-9]{1,4}[a-z]?\)?")
# What belongs to the number before it: a bracket, a power of ten, a raised footnote mark.
_TAIL = re.compile(r"\([0-9.,]+\)\S*|[×·⋅]10\S+|[*†‡§⁰¹²³⁴-⁹ᵃ-ᶠ]+|\((?:stat|syst?)\.?\)")
_MOST_WORDS = 8


@dataclass(frozen=True)
class Cut:
    cells: tuple[str, ...] = ()
    # The number of words in each cell that is no name.
    sizes: tuple[int, ...] = ()
    # The columns whose number has spaces between its digits.
    grouped: tuple[int, ...] = ()
    # Whether a name has taken a number, as Lab 1 does.
    numbered: bool = False

    @property
    def is_plain(self) -> bool:
        return not self.grouped and not self.numbered


class Effort:
    """Bounds the work on a table, in proportion to its size."""

    def __init__(self, words: int) -> None:
        self._left = min(200_000 + 12 * words, 3_000_000)

    def spend(self) -> None:
        self._left -= 1
        if self._left < 0:
            raise refusal("can be cut at its spaces in too many ways. Put tabs between the cells")


def glued(tokens: Sequence[str], *, with_units: bool) -> list[str]:
    """The words, with those joined that can never be cells of their own."""
    text = " ".join(tokens)
    text = re.sub(r"(?<=[0-9)]) ?([×·⋅]) ?(?=10)|(?<=[0-9)]) x (?=10[\^⁻−-])", " ×", text)
    text = re.sub(r"\([0-9][0-9., ]{0,30}\)", lambda found: found[0].replace(" ", "\xa0"), text)
    found: list[str] = []
    for token in text.split(" "):
        last = found[-1] if found else ""
        belongs = _TAIL.fullmatch(token.replace("\xa0", "")) or (
            with_units and units.is_common(token)
        )
        if (
            (belongs and is_figure(last.lstrip("± ")))
            or last in ("±", "+/-")
            or (last.isalpha() and words.is_absent(f"{last} {token}"))
        ):
            found[-1] += f" {token}"
        else:
            found.append(token)
    return found


@lru_cache(maxsize=4096)
def is_figure(token: str) -> bool:
    return starts_as_number(number_without_mark(token)[0])


def cuts_of(
    tokens: Sequence[str], columns: Sequence[str], ends: Collection[int], effort: Effort
) -> list[Cut]:
    """`ends` are the numbers of cells that make a whole row."""
    found = []
    open_cuts = [(Cut(), 0)]
    while open_cuts:
        cut, at = open_cuts.pop()
        effort.spend()
        column = len(cut.cells)
        if at == len(tokens):
            if column in ends or _ends_early(cut, columns):
                found.append(cut)
        elif column < len(columns):
            for size, is_grouped, is_numbered in _next_cells(tokens, at, columns[column]):
                longer = Cut(
                    (*cut.cells, " ".join(tokens[at : at + size])),
                    cut.sizes if columns[column] == NAME else (*cut.sizes, size),
                    (*cut.grouped, column) if is_grouped else cut.grouped,
                    cut.numbered or is_numbered,
                )
                open_cuts.append((longer, at + size))
    return found


def _ends_early(cut: Cut, columns: Sequence[str]) -> bool:
    """After "not measured" in the place of the first value, nothing need follow."""
    is_at_value = VALUE in columns and columns.index(VALUE) == len(cut.cells) - 1
    return is_at_value and words.is_absent(cut.cells[-1])


def _next_cells(tokens: Sequence[str], at: int, holds: str) -> Iterator[tuple[int, bool, bool]]:
    """How many words the next cell may have, whether it groups digits, and whether it is a name
    with a number."""
    first = tokens[at]
    ahead = tokens[at : at + _MOST_WORDS]
    if holds == DATE:
        yield 1, False, False
        yield from ((n, False, False) for n in range(2, len(ahead) + 1) if _is_long_date(ahead[:n]))
    elif words.is_absent(first) or (holds != NAME and words.is_infinite(first)):
        yield 1, False, False
    elif holds in (VALUE, FIGURE) or (holds == ANY and is_figure(first)):
        yield from ((size, is_grouped, False) for size, is_grouped in _numbers(ahead))
    else:
        yield 1, False, False
        if not is_figure(first):
            yield from ((size, False, is_numbered) for size, is_numbered in _longer_names(ahead))


def _numbers(ahead: Sequence[str]) -> Iterator[tuple[int, bool]]:
    for size in range(1, len(ahead) + 1):
        if size > 1 and not (ahead[size - 1][0].isdigit() or ahead[size - 1][0] in "±+"):
            return
        if size > 1 and ahead[size - 1][0].isdigit() and not ahead[size - 2][-1].isdigit():
            return
        text = " ".join(ahead[:size])
        sides = [side.strip() for side in re.split(r"±|\+/-", text.lstrip("± "))]
        spaced = [side for side in sides if re.search("[0-9] [0-9]", side)]
        if not all(_GROUPED.match(side.lstrip("(")) for side in spaced):
            return
        if not any(map(_LEADING_ZERO.match, sides)) and is_figure(text.lstrip("± ")):
            yield size, bool(spaced)


def _longer_names(ahead: Sequence[str]) -> Iterator[tuple[int, bool]]:
    numbers = 0
    for size, word in enumerate(ahead[1:], 2):
        if _LABEL_NUMBER.fullmatch(word) and not re.fullmatch("0[0-9]{2,}", word) and not numbers:
            numbers += 1
        elif (
            not _WORD.fullmatch(word)
            or (len(word) > 1 and words.is_absent(word))
            or words.fold(word) in ("nan", "inf")
        ):
            return
        if word not in "&/–-":
            yield size, bool(numbers)


def _is_long_date(tokens: Sequence[str]) -> bool:
    """Such as 31 Mar 2024, or two dates with a word between."""
    ends_in_year = re.search(r"[0-9]{4}$|^[0-9]{4}-[0-9]{2}", tokens[-1])
    return bool(ends_in_year) and not all(token[0].isdigit() for token in tokens)
