"""What stands where a laboratory's name should: a summary, or a name marked as left out."""

import re

from keycomp.reading.spelling.words import fold

_SUMMARY = re.compile(
    r"((weighted|wtd\.?|arithmetic|simple) )?(mean|average|median)( value)?|(grand |sub)?total|sum"
    r"|[ks]?crv|x[ _(]?(ref|kcrv)\)?|(ref(erence)?\.?|consensus|assigned) value|reference|consensus"
    r"|(key )?comparison reference value"
    r"|st(andar)?d?\.? ?dev(iation|\.)?|birge ratio|chi[ -]?(2|squared?)|χ2"
    r"|(gewichteter )?mittelwert|summe|gesamt|referenzwert|standardabweichung"
    r"|moyenne|valeur de reference|ecart[ -]type"
    r"|media|promedio|valor de referencia|desviacion (estandar|tipica)"
)
# The symbols of the key comparison database. In capitals they could be acronyms.
_REFERENCE_SYMBOL = re.compile(r"[xuU][ _]?R(?![A-Za-z])(\s*[=/(\[:].*)?|Ref\.?")
# As in "KCRV (weighted mean):".
_AFTER_LABEL = re.compile(r"(?<!x)\(.*|[,:=\[].*")
_MARKED = re.compile(
    r"[-−–]\s*(\w.*)|\(([^()]+)\)|\[([^\[\]]+)\]|(.+?)\s*\((?i:excluded|excl\.?|not in KCRV)\)"
)
_SAYS_LEFT_OUT = re.compile(
    r"\W*(excluded|outlier)\W*$|.{0,80}\b(excluded|omitted|left out|not (included|used|contribut))"
    r".{0,60}\b(kcrv|reference value|consensus|mean)\b"
)


def is_summary(label: str) -> bool:
    plain = _AFTER_LABEL.sub("", fold(label)).strip()
    return bool(_SUMMARY.fullmatch(plain) or _REFERENCE_SYMBOL.fullmatch(label))


def without_exclusion_mark(label: str) -> str:
    """-LAB is the mark of NIST's tools, and (LAB) that of many reports."""
    found = _MARKED.fullmatch(label[:300])
    return next(filter(None, found.groups())).strip() if found else label


def says_left_out(footnote: str) -> bool:
    """As "Not included in the KCRV" does."""
    return bool(_SAYS_LEFT_OUT.match(fold(footnote)))
