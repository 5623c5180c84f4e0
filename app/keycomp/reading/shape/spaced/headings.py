"""Headings in text that has only spaces between its cells, and inside them."""

import re
from collections.abc import Iterator, Sequence

from keycomp.reading.grid import Row, refusal
from keycomp.reading.spelling import units
from keycomp.reading.spelling.headings import (
    UNCERTAINTIES,
    Heading,
    heads_deviations,
    heads_figures,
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
    # "n u" also spells nu. Only a word that means nothing alone shows that there is a phrase.
    first = [least, phrases] if all(map(is_known, least)) else [phrases, least]
    ways = [*first, _with_unknown(phrases, before_known=False)]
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
    if texts[-1] == "s" or heading.kind == "u-unit":  # "NMI s" and "u unit" are two headings.
        return False
    if len(texts) == 2 and starts_as_number(texts[0]) and units.is_common(texts[1]):
        return True
    return is_phrase(re.split(r" ?[/(\[]", whole)[0]) or (heading.relative and not heading.name)


def _with_unknown(texts: Sequence[str], *, before_known: bool) -> list[str]:
    """As in "Mass fraction", and with `before_known` as in "Pb value"."""
    found: list[str] = []
    for text in texts:
        after_unknown = found and not is_known(found[-1]) and not parse_heading(found[-1]).unit
        if after_unknown and (before_known or not is_known(text)):
            found[-1] += f" {text}"
        else:
            found.append(text)
    return found


def is_known(text: str) -> bool:
    return recognised(text) or heads_figures(text)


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


def names_aligned(cells: Sequence[str], headings: Sequence[str]) -> list[str] | None:
    """A row of as many names as there are value columns below it, each above its own."""
    texts = _with_phrases(_with_units(cells))
    parsed = [parse_heading(text) for text in headings]
    values = [n for n, h in enumerate(parsed) if h.kind == "value" or heads_deviations(headings[n])]
    is_repeated = len(values) > 1 and len({headings[n] for n in values}) == 1
    # Above blocks that each have their laboratories, a title of two words would fit as well.
    # Di is no laboratory here, although DI can be a designated institute.
    if not is_repeated or [h for n, h in enumerate(parsed) if n not in values].count(parsed[0]) > 1:
        return None
    label, points = " ".join(texts[: -len(values)]), texts[-len(values) :]
    if label and values[0] and parse_heading(label).hint in ("range", "condition"):
        return _placed([label, *points], [0, *values], len(headings))  # Nominal length 1 mm 5 mm
    return _placed(texts, values, len(headings)) if len(values) == len(texts) else None


def units_aligned(row: Row, headings: Sequence[str]) -> list[str] | None:
    """A row of units, each under its heading. None for any other row."""
    texts = list(_after_slashes(row.cells))
    are_units = [text[0] in "/([" or units.is_common(text) for text in texts]
    if not all(are_units) or any(starts_as_number(text.strip("()")) for text in texts):
        return None
    if len(texts) == len(headings):
        return texts
    parsed = [parse_heading(text) for text in headings]
    figures = {n for n, text in enumerate(headings) if n and heads_figures(text)}
    figures |= {
        n - 1
        for n in figures
        if n > 1 and not recognised(headings[n - 1]) and parsed[n].kind in UNCERTAINTIES
    }
    points = {n for n, heading in enumerate(parsed) if heading.hint in ("range", "condition")}
    for columns in (figures, figures | points):
        if len(columns) == len(texts):
            return _placed(texts, sorted(columns), len(headings))
    # One unit, centred under each pair of Di and Ui.
    pairs = sum(map(heads_deviations, headings))
    if len(set(texts)) == 1 and len(texts) == pairs > 1 and len(figures) == 2 * pairs:
        return _placed(texts * 2, sorted(figures), len(headings))
    if len(texts) == 1 and texts[0][0] not in "/([":  # It may be a name.
        return None
    raise refusal(
        f"has units in row {row.number}, and nothing shows under which headings they stand. Put "
        "tabs or semicolons between the cells"
    )


def _placed(texts: Sequence[str], columns: Sequence[int], width: int) -> list[str]:
    by_column = dict(zip(columns, texts, strict=True))
    return [by_column.get(n, "") for n in range(width)]


def _after_slashes(cells: Sequence[str]) -> Iterator[str]:
    waiting = ""
    for cell in cells:
        if cell == "/":
            waiting = "/ "
        else:
            yield waiting + cell
            waiting = ""
