"""The marks that point from a cell to a footnote."""

import re

from keycomp.reading.spelling.numbers import looks_numeric, starts_as_number

RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉᶠᵍʰ⁽⁾"
_SIGNS = "*†‡§∗"
_AFTER_NUMBER = re.compile(rf"(.*[0-9)])\s?([{RAISED}]+(?:,[{RAISED}]+)*|\(?[a-f]\)|\[\w\w?\])")
_LETTER_AFTER_NUMBER = re.compile(r"(.*[0-9])([a-d])")
_RAISING = str.maketrans("0123456789abcdefgh()+-−", f"{RAISED}⁺⁻⁻")
_LONGEST = 150


def raised(text: str) -> str:
    """Text that a spreadsheet formats as a superscript. Left flat, 20.31¹ would be 20.311."""
    return text.translate(_RAISING)


def without_signs(cell: str) -> tuple[str, str]:
    """Any cell without marks such as * at its ends, and those marks."""
    bare = cell.strip(_SIGNS + " ")
    if bare.endswith(")"):
        bare = re.sub(rf"\s?\(?[{_SIGNS}]{{1,3}}\)$", "", bare)
    if not bare or bare == cell:
        return cell, ""
    return bare, cell.replace(bare, "", 1).strip("() ")


def name_without_mark(cell: str) -> tuple[str, str]:
    bare, mark = without_signs(cell)
    name = bare.rstrip(RAISED + " ")
    return (name, bare[len(name) :].strip() + mark) if name and name != bare else (bare, mark)


def number_without_mark(cell: str) -> tuple[str, str]:
    if cell[:1] in "-0123456789" and cell[-1:] in "0123456789":
        return cell, ""
    bare, mark = without_signs(cell)
    if bare[-1:] in "0123456789" or len(bare) > _LONGEST:
        return bare, mark
    found = _AFTER_NUMBER.fullmatch(bare) or _LETTER_AFTER_NUMBER.fullmatch(bare)
    # 10² is a number as it stands.
    if found and not looks_numeric(bare) and starts_as_number(found[1]):
        return found[1], found[2] + mark
    return bare, mark
