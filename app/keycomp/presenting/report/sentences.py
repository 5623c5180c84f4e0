"""The texts of many measurands as one, in which each sentence stands once."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

from keycomp.engine.wording import listed
from keycomp.presenting.report.order import in_order
from keycomp.presenting.report.subject import Measurands

_NAME = "“[^”]*”"
_SENTENCE = re.compile(rf"(?:{_NAME}|.)+?(?:\.(?= [A-ZΑ-Ωζχτ“\d])|$)", re.DOTALL)
# What may differ between two sentences that say the same: a list of names, or a number.
_SLOT = re.compile(
    rf"({_NAME}(?:(?:, | and ){_NAME})*|(?<![\w.,/-])[-−]?\d+(?:,\d{{3}})*(?:\.\d+)?(?:e[-+]?\d+)?)"
)
# More values of one number than this become a range.
_MOST_VALUES = 3
# Measurands are named in full where that takes no more characters.
_SHORT = 60


@dataclass(frozen=True)
class _Sentence:
    text: str
    # Of the measurands for which it holds.
    positions: frozenset[int]


def split(text: str) -> list[str]:
    return [sentence.strip() for sentence in _SENTENCE.findall(text)]


@lru_cache(1024)
def _forms(text: str) -> list[tuple[tuple[str, ...], str]]:
    """Each sentence, after what it has in common with its variants."""
    return [(_form(sentence), sentence) for sentence in split(text)]


def _form(sentence: str) -> tuple[str, ...]:
    pieces = _SLOT.split(sentence)
    return (*pieces[::2], *("name" if slot[0] == "“" else "number" for slot in pieces[1::2]))


def _gathered(measurands: Measurands, texts: Iterable[tuple[int, str]]) -> list[_Sentence]:
    """`texts` come with the positions of their measurands."""
    found: dict[tuple[str, ...], dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
    orders = []
    for position, text in texts:
        forms = _forms(text)
        orders.append([form for form, _ in forms])
        for form, sentence in forms:
            found[form][sentence].add(position)
    sentences = []
    for variants in map(found.__getitem__, in_order(orders)):
        everywhere = frozenset().union(*variants.values())
        # One measurand's several sentences of a form are about different things.
        overlap = sum(map(len, variants.values())) > len(everywhere)
        if not overlap:
            sentences.append(_Sentence(_merged(measurands, variants), everywhere))
        else:
            sentences += (_Sentence(text, frozenset(own)) for text, own in variants.items())
    return sentences


def _merged(measurands: Measurands, variants: Mapping[str, set[int]]) -> str:
    """Each name or number that differs gets its own measurands. Many numbers become a range."""
    words = []
    for pieces in zip(*map(_SLOT.split, variants), strict=True):
        if len(set(pieces)) == 1:
            words.append(pieces[0])
            continue
        is_names = pieces[0][0] == "“"
        holds = defaultdict[str, set[int]](set)
        for piece, positions in zip(pieces, variants.values(), strict=True):
            for each in re.findall(_NAME, piece) if is_names else [piece]:
                holds[each] |= positions
        if is_names:
            words.append(listed(_placed(measurands, name, holds[name]) for name in sorted(holds)))
        elif len(holds) <= _MOST_VALUES:
            words.append(" or ".join(_placed(measurands, *each) for each in holds.items()))
        else:
            words.append(f"{min(holds, key=_number)} to {max(holds, key=_number)}")
    return "".join(words)


def _number(text: str) -> float:
    return float(text.replace(",", "").replace("−", "-"))


def _placed(measurands: Measurands, text: str, positions: set[int]) -> str:
    which = measurands.which(positions)
    return f"{text} ({which if len(which) <= _SHORT else measurands.where(positions)})"


def common(measurands: Measurands, texts: Mapping[int, str]) -> str:
    """One paragraph. A sentence that does not hold for all the texts ends by saying where."""
    return " ".join(
        each.text
        if len(each.positions) == len(texts)
        else f"{each.text.removesuffix('.')} ({measurands.where(each.positions)})."
        for each in _gathered(measurands, texts.items())
    )


def warnings(measurands: Measurands, texts: Iterable[tuple[int, str]]) -> Iterator[str]:
    """Each begins by saying where it holds."""
    if len(measurands) == 1:
        yield from (text for _, text in texts)
        return
    for positions, run in groupby(_gathered(measurands, texts), lambda each: each.positions):
        yield f"{capital(measurands.where(positions))}: {' '.join(each.text for each in run)}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]
