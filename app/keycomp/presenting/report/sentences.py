"""The texts of many measurands as one, in which each sentence stands once."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

from keycomp.engine.wording import listed
from keycomp.presenting.report.subject import Measurands

_NAME = "“[^”]*”"
_SENTENCE = re.compile(rf"(?:{_NAME}|.)+?(?:\.(?= [A-ZΑ-Ωζχτ“\d])|$)", re.DOTALL)
# What may differ between two sentences that say the same: a list of names, or a number.
_SLOT = re.compile(
    rf"({_NAME}(?:(?:, | and ){_NAME})*|(?<![\w.,/-])[-−]?\d+(?:,\d{{3}})*(?:\.\d+)?(?:e[-+]?\d+)?)"
)
# More wordings of one sentence than this are merged.
_MOST_VARIANTS = 2


@dataclass(frozen=True)
class Sentence:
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


def gathered(measurands: Measurands, texts: Iterable[tuple[int, str]]) -> list[Sentence]:
    """`texts` come with the positions of their measurands."""
    found: dict[tuple[str, ...], dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
    for position, text in texts:
        for form, sentence in _forms(text):
            found[form][sentence].add(position)
    sentences = []
    for variants in found.values():
        everywhere = frozenset().union(*variants.values())
        # One measurand's several sentences of a form are about different things.
        overlap = sum(map(len, variants.values())) > len(everywhere)
        if len(variants) > _MOST_VARIANTS and not overlap:
            sentences.append(Sentence(_merged(measurands, variants), everywhere))
        else:
            sentences += (Sentence(text, frozenset(own)) for text, own in variants.items())
    return sentences


def _merged(measurands: Measurands, variants: Mapping[str, set[int]]) -> str:
    """Numbers that differ become a range, and each name gets its own measurands."""
    words = []
    for pieces in zip(*map(_SLOT.split, variants), strict=True):
        if len(set(pieces)) == 1:
            words.append(pieces[0])
        elif pieces[0][0] == "“":
            names = defaultdict[str, set[int]](set)
            for piece, positions in zip(pieces, variants.values(), strict=True):
                for name in re.findall(_NAME, piece):
                    names[name] |= positions
            words.append(listed(f"{n} ({measurands.where(names[n])})" for n in sorted(names)))
        else:
            numbers = sorted(set(pieces), key=lambda n: float(n.replace(",", "").replace("−", "-")))
            words.append(f"{numbers[0]} {'to' if numbers[2:] else 'or'} {numbers[-1]}")
    return "".join(words)


def paragraphs(
    measurands: Measurands, sentences: Sequence[Sentence], known: Iterable[int] = ()
) -> Iterator[str]:
    """Each begins by saying where it holds, unless that is just the `known` measurands."""
    plain = frozenset(known)
    for positions, run in groupby(sentences, lambda sentence: sentence.positions):
        text = " ".join(sentence.text for sentence in run)
        if positions == plain or len(measurands) == 1:
            yield text
        else:
            yield f"{capital(measurands.where(positions))}: {text}"


def common(measurands: Measurands, texts: Mapping[int, str]) -> list[str]:
    """Paragraphs, the first with what holds for all the texts."""
    sentences = gathered(measurands, texts.items())
    sentences.sort(key=lambda sentence: len(sentence.positions) < len(texts))
    return list(paragraphs(measurands, sentences, texts))


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]
