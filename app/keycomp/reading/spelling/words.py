"""Words in cells: yes and no, nothing, and names of distributions."""

import re
import unicodedata

from keycomp.engine.errors import quote

_YES = {
    "1", "1.0", "yes", "y", "true", "t", "x", "✓", "✔", "ja", "j", "wahr", "oui", "vrai", "si",
    "verdadero",
}  # fmt: skip
_NO = {"0", "0.0", "no", "n", "false", "f", "✗", "✘", "nein", "falsch", "non", "faux", "falso"}
_BLANKS = {"", "-", "--", "–", "—", "−", "n/a", "na", "n.a.", "n.d.", "null", "none", "k.a."}
_NOT_MEASURED = re.compile(
    r"(did )?not? ?(measured?|reported?|submitted|determined|available|applicable|participated?"
    r"|results?|data|value)|withdrawn|missing|n[./] ?[amrd]\.?|[-–—]{2,}|\.{3}|/"
    r"|nicht (gemessen|bestimmt)|kein (ergebnis|wert)|non (mesure|determine)e?"
    r"|no (medid|determinad)[oa]"
)
_INFINITE = {"inf", "+inf", "inf.", "infinity", "infinite", "∞", "unendlich", "infini", "infinito"}
_DISTRIBUTIONS = {
    "normal": ("normal", "gaus"),
    "rectangular": ("rect", "unif", "rechteck", "gleich"),
    "triangular": ("tri", "dreieck"),
    "empirical": ("empir",),
    "t": ("student", "t-", "t "),
}


def fold(text: str) -> str:
    """Lower case without accents, for comparing words."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def single_spaced(text: str) -> str:
    return " ".join(text.split())


def is_blank(text: str) -> bool:
    return text.casefold() in _BLANKS


def is_absent(text: str) -> bool:
    """Whether a cell that should hold a figure is blank, or says that there is none."""
    return is_blank(text) or (not text[0].isdigit() and bool(_NOT_MEASURED.fullmatch(fold(text))))


def is_infinite(text: str) -> bool:
    return text.casefold() in _INFINITE


def is_flag(text: str) -> bool:
    return fold(text) in _YES | _NO


def flag(text: str) -> bool:
    if not is_flag(text):
        raise ValueError(f"must be yes or no, not {quote(text)}")
    return fold(text) in _YES


def distribution(text: str) -> str:
    word = fold(text) + " "
    return next((name for name, starts in _DISTRIBUTIONS.items() if word.startswith(starts)), text)
