"""A line of `Formulae` as a tree, from which each writer sets mathematics."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

_RAISED = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻ᵀ", "0123456789−T", strict=True))
# Letters in a row are a product of symbols, as in Vw or DCD, unless they look like a word.
_WORD = r"(?:[A-Z][a-z]{2,}[A-Za-z]*|MAD|[a-z]{2,})"
_TOKEN = re.compile(
    rf"(?P<lowered>_\{{.*?\}})|(?P<raised>[{''.join(_RAISED)}]+|\^\([^()]*\)|\*)"
    rf"|(?P<word>{_WORD}(?:[ –-](?:{_WORD}|t\b))*)|(?P<number>[0-9]+(?:\.[0-9]+)?)"
    r"|(?P<space> +)|(?P<other>.)"
)
_CLOSING = {"(": ")", "[": "]", "|": "|"}


@dataclass
class Term:
    # symbol, number, word, sign, space or brackets.
    kind: str
    # Of brackets, the opening and the closing one.
    text: str
    inside: list["Term"] = field(default_factory=list)
    lowered: list["Term"] = field(default_factory=list)
    raised: list["Term"] = field(default_factory=list)


@dataclass(frozen=True)
class Equation:
    source: str
    terms: list[Term]


def parsed(line: str) -> Equation:
    return Equation(line, _terms(_TOKEN.finditer(line)))


def _terms(tokens: Iterator[re.Match[str]], closing: str = "") -> list[Term]:
    terms: list[Term] = []
    for token in tokens:
        text, kind = token[0], token.lastgroup
        if text == closing:
            break
        if text in _CLOSING:
            terms.append(Term("brackets", text + _CLOSING[text], _terms(tokens, _CLOSING[text])))
        elif kind == "lowered" and terms:
            index = text[2:-1]
            is_symbols = re.fullmatch("[ijkl]+", index)
            terms[-1].lowered += [Term("symbol", index)] if is_symbols else parsed(index).terms
        elif kind == "raised" and terms:
            plain = text[2:-1] if text[0] == "^" else "".join(_RAISED.get(c, c) for c in text)
            terms[-1].raised += [Term("word", plain)] if plain == "T" else parsed(plain).terms
        elif kind in ("word", "number", "space"):
            terms.append(Term(kind, text))
        else:
            terms.append(Term("symbol" if text.isalpha() and text != "Σ" else "sign", text))
    return terms
