"""Headings in text that has only spaces between its cells, and inside them."""

import re
from collections.abc import Iterator, Sequence

from keycomp.reading.spelling import units
from keycomp.reading.spelling.headings import (
    UNCERTAINTIES,
    Heading,
    heads_deviations,
    is_phrase,
    parse_heading,
    recognised,
)
from keycomp.reading.spelling.numbers import starts_as_number
from keycomp.reading.spelling.words import fold

_LONGEST_PHRASE = 5
_REMARKS = re.compile(r"remarks?|comments?|notes?|bemerkung(en)?|remarques?|observaciones")


def heading_cuts(tokens: Sequence[str]) -> list[list[str]]:
    """The ways to read a line of words as headings, the likeliest first."""
    least = _with_units(tokens)
    phrases = _with_phrases(least)
    ways = [phrases, least, _with_unknown(phrases, before_known=False)]
    ways.append(_with_unknown(phrases, before_known=True))
    return [way for n, way in enumerate(ways) if way not in ways[:n]]


def _with_units(tokens: Sequence[str]) -> list[str]:
    """As in "u / mg", "U (k = 2)", "x ± u" and "Lab i"."""
    found: list[str] = []
    for token in tokens:
        last = found[-1] if found else ""
        is_open = last.count("(") + last.count("[") > last.count(")") + last.count("]")
        continues = last.endswith(("/", "=", " in")) or (last.endswith(" ±") and token[0] in "uU")
        belongs = token[0] in "/([=" or token in ("i", "in", "%", "ppm", "eff", "rel")
        if last and (is_open or continues or belongs):
            found[-1] += f" {token}"
        elif last == "±" and token[0] in "uU" and len(found) > 1:
            found[-2:] = [f"{found[-2]} ± {token}"]
        else:
            found.append(token)
    return found


def _with_phrases(texts: Sequence[str]) -> list[str]:
    found = []
    at = 0
    while at < len(texts):
        sizes = range(min(_LONGEST_PHRASE, len(texts) - at), 1, -1)
        size = next((n for n in sizes if _is_one_heading(texts[at : at + n])), 1)
        found.append(" ".join(texts[at : at + size]))
        at += size
    return found


def _is_one_heading(texts: Sequence[str]) -> bool:
    if any(map(heads_deviations, texts[1:])) or any(re.search(r"[/(\[]", t) for t in texts[:-1]):
        return False
    whole = " ".join(texts)
    heading = parse_heading(whole)
    if len(texts) == 2 and starts_as_number(texts[0]) and units.is_common(texts[1]):
        return True
    return is_phrase(re.split(r" ?[/(\[]", whole)[0]) or (heading.relative and not heading.name)


def _with_unknown(texts: Sequence[str], *, before_known: bool) -> list[str]:
    """As in "Mass fraction", and with `before_known` as in "Pb value"."""
    found: list[str] = []
    for text in texts:
        after_unknown = found and not recognised(found[-1]) and not parse_heading(found[-1]).unit
        if after_unknown and (before_known or not recognised(text)):
            found[-1] += f" {text}"
        else:
            found.append(text)
    return found


def whole_lengths(headings: Sequence[Heading]) -> set[int]:
    """How many cells a row may have, where an empty cell leaves no trace.

    It may stop before a block that begins anew, or before last columns that are often empty.
    """
    lengths = {n for n, heading in enumerate(headings) if n > 1 and heading == headings[0]}
    end = len(headings)
    lengths.add(end)
    while end > 2 and _may_be_left_out(headings[end - 1], headings[: end - 1]):
        end -= 1
        lengths.add(end)
    return lengths


def _may_be_left_out(last: Heading, before: Sequence[Heading]) -> bool:
    if last.kind == "dof":  # Unless the missing figure could as well be another.
        labels = sum(h.kind in ("lab", "measurand") or h.hint == "range" for h in before[1:])
        return len(before) - 1 - labels <= 2
    return last.kind in ("U-pos", "reason") or bool(_REMARKS.fullmatch(fold(last.name)))


def aligned(cells: Sequence[str], headings: Sequence[str], *, above: bool) -> list[str] | None:
    """A short row of units under the headings, or of names above them, in its columns."""
    texts = _with_phrases(list(_after_slashes(cells)))
    parsed = [parse_heading(text) for text in headings]
    values = [n for n, h in enumerate(parsed) if h.kind == "value" or heads_deviations(headings[n])]
    if above:
        is_repeated = len(values) > 1 and len({headings[n] for n in values}) == 1
        places = [values] if is_repeated and parsed.count(parsed[0]) == 1 else []
    elif all(text[0] in "/([" or units.is_common(text) for text in texts):
        figures = [n for n, h in enumerate(parsed) if h.kind in ("", "U-pos", *UNCERTAINTIES)]
        with_units = sorted({*values, *figures})
        places = [with_units, [n for n in with_units if n]]
    else:
        places = []
    for columns in places:
        if len(columns) == len(texts):
            by_column = dict(zip(columns, texts, strict=True))
            return [by_column.get(n, "") for n in range(len(headings))]
    return None


def _after_slashes(cells: Sequence[str]) -> Iterator[str]:
    waiting = ""
    for cell in cells:
        if cell == "/":
            waiting = "/ "
        else:
            yield waiting + cell
            waiting = ""
