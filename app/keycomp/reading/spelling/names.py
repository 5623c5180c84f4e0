"""Names that are the same but for their spelling, and names that are only close."""

import re
from collections.abc import Iterator
from functools import lru_cache

from keycomp.reading.spelling.words import fold

# Signs and decimal marks are part of a number. Between letters the same marks mean nothing.
_BETWEEN_WORDS = re.compile(r"(?<=[^\W\d])[-_./,:]+|(?<=\d)[-_./,:]+(?=[^\W\d])|[\s()\[\]]|[.,;:]$")
_SHORTEST_MISTYPED = 5


@lru_cache(maxsize=8192)
def squeezed(name: str) -> str:
    """The same for "300nm" and "300 nm", or "LAB A" and "Lab-A"."""
    text = re.sub("[−–‐]", "-", fold(name))
    text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    text = re.sub(r"(?<=\d)\s+(?=\d)(?!\d{3}\b)", "|", text)  # "1 25" is not "125".
    text = re.sub(r"(?<=[^\W\d])\s+-(?=\d)", " ~", text)  # Nor is "at -10" "at 10".
    return _BETWEEN_WORDS.sub("", text) or text


def likenesses(name: str) -> set[str]:
    """Two names are close if one's `squeezed` is among the other's `shortenings`, or if they
    share one of these. Short words do not count, since NIM, NMi, NMIA and NMIJ all exist."""
    whole = squeezed(name)
    found = {whole.translate(str.maketrans("01", "ol"))}
    for word in re.finditer(rf"[^\W\d_]{{{_SHORTEST_MISTYPED},}}", text := fold(name)):
        found.add(whole)
        found.update(squeezed(text[:n] + text[n + 1 :]) for n in range(*word.span()))
    return found


def shortenings(name: str) -> Iterator[str]:
    """LNE and LNHB for LNE-LNHB, and PTB for PTB (Germany). Nothing with a number is dropped."""
    words = re.findall(r"[^\s/(),_-]+", name)
    for n in range(1, len(words)):
        for kept, dropped in ((words[:n], words[n:]), (words[n:], words[:n])):
            if not re.search(r"\d", "".join(dropped)) and len("".join(dropped)) > 1:
                yield squeezed(" ".join(kept))
