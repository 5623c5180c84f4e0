"""Equations in Office Math, which Word's equation editor opens."""

from collections.abc import Sequence

from keycomp.writing.documents.equations import Equation, Term
from keycomp.writing.lettering import in_xml

_FONT = '<w:rPr><w:rFonts w:ascii="Cambria Math" w:hAnsi="Cambria Math"/></w:rPr>'
# These end what a sum is taken over.
_AFTER_SUM = set("=+−/,≤∝×")
# LibreOffice reads any other sign as a command of its own language, so those are set as text.
_OPERATORS = set("=+−/,≤×")


def equation(line: Equation) -> str:
    left = '<m:oMathParaPr><m:jc m:val="left"/></m:oMathParaPr>'
    return f"<m:oMathPara>{left}<m:oMath>{_terms(line.terms)}</m:oMath></m:oMathPara>"


def _run(text: str, *, as_text: bool) -> str:
    kind = "<m:rPr><m:nor/></m:rPr>" if as_text else _FONT
    return f'<m:r>{kind}<m:t xml:space="preserve">{in_xml(text)}</m:t></m:r>'


def _terms(terms: Sequence[Term]) -> str:
    xml, n = "", 0
    while n < len(terms):
        term, n = terms[n], n + 1
        # Without an index after it, Σ is a matrix.
        if term.text == "Σ" and not term.raised and _has_index(terms[n:]):
            end = next((m for m in range(n, len(terms)) if terms[m].text in _AFTER_SUM), len(terms))
            xml += (
                '<m:nary><m:naryPr><m:chr m:val="∑"/><m:subHide m:val="1"/><m:supHide m:val="1"/>'
                f"</m:naryPr><m:sub/><m:sup/><m:e>{_terms(terms[n:end])}</m:e></m:nary>"
            )
            n = end
        elif term.text == "√" and n < len(terms):
            under = _terms(terms[n].inside or terms[n : n + 1])
            square = '<m:radPr><m:degHide m:val="1"/></m:radPr><m:deg/>'
            xml += f"<m:rad>{square}<m:e>{under}</m:e></m:rad>"
            n += 1
        elif term.kind != "space":
            xml += _scripted(term, alone=len(terms) == 1)
        elif len(term.text) > 1 or any(
            each.kind == "word" for each in terms[max(0, n - 2) : n + 1]
        ):
            xml += _run(term.text, as_text=True)  # Word spaces the rest by itself.
    return xml


def _has_index(terms: Sequence[Term]) -> bool:
    return any(term.lowered or _has_index(term.inside) for term in terms)


def _scripted(term: Term, *, alone: bool) -> str:
    if term.kind == "brackets":
        ends = f'<m:begChr m:val="{term.text[0]}"/><m:endChr m:val="{term.text[1]}"/>'
        base = f"<m:d><m:dPr>{ends}</m:dPr><m:e>{_terms(term.inside)}</m:e></m:d>"
    else:
        is_odd = term.kind == "sign" and (alone or term.text not in _OPERATORS)
        base = _run(term.text, as_text=term.kind == "word" or is_odd)
    scripts = {"Sub": term.lowered, "Sup": term.raised}
    if not (present := [name for name, terms in scripts.items() if terms]):
        return base
    tag = f"m:s{''.join(present)}"
    parts = (f"<m:{name.lower()}>{_terms(scripts[name])}</m:{name.lower()}>" for name in present)
    return f"<{tag}><m:e>{base}</m:e>{''.join(parts)}</{tag}>"
