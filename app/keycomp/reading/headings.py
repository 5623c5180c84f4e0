"""What a column's heading says, in English, German, French or Spanish."""

import re
import unicodedata
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache

from keycomp.reading.words import fold, single_spaced

_NAMES = {
    "lab": "lab, labs, laboratory, laboratories, lab name, laboratory name, lab i, nmi, nmi di, "
    "di, institute, institution, participant, participants, acronym, lab code, lab id, "
    "lablabels, labor, laboratorium, institut, teilnehmer, laboratoire, labo, lnm, laboratorio, "
    "instituto, participante, inm",
    "measurand": "measurand, quantity, analyte, parameter, point, measurement point, messgrosse, "
    "messgroesse, grosse, mesurande, grandeur, mensurando, magnitud",
    "unit": "unit, units, einheit, unite, unidad, unidades",
    "value": "value, values, x, xi, x i, result, results, measured value, measured values, "
    "measurement, measurement result, reported value, estimate, wert, messwert, ergebnis, "
    "messergebnis, valeur, valeur mesuree, resultat, valor, valor medido, resultado",
    "u": "standard uncertainty, standard uncertainties, combined standard uncertainty, std unc, "
    "std uncertainty, std u, standard u, u std, standard error, se, "
    "standard measurement uncertainty, standardunsicherheit, standardmessunsicherheit, "
    "kombinierte standardunsicherheit, incertitude type, incertitude type composee, "
    "incertidumbre estandar, incertidumbre tipica, incertidumbre estandar combinada",
    "U": "expanded uncertainty, expanded uncertainties, expanded, exp unc, expanded unc, "
    "expanded u, u exp, u expanded, expanded measurement uncertainty, erweiterte unsicherheit, "
    "erweiterte messunsicherheit, incertitude elargie, incertidumbre expandida",
    "uncertainty": "uncertainty, uncertainties, unc, uncert, error, combined uncertainty, "
    "measurement uncertainty, ±, unsicherheit, messunsicherheit, incertitude, incertidumbre",
    "k": "k, coverage factor, k factor, erweiterungsfaktor, facteur d elargissement, "
    "factor de cobertura",
    "dof": "dof, df, d f, nu, ν, ν eff, nu eff, v eff, degrees of freedom, effective dof, "
    "effective degrees of freedom, freiheitsgrade, degres de liberte, ddl, grados de libertad",
    "id": "id, result id",
    "included": "included, include, in kcrv, in reference value, in the reference value, use, "
    "used, einbezogen, inclus, incluido",
    "excluded": "excluded, exclude, ausgeschlossen, exclu, excluido",
    "has_doe": "has doe, gets doe, gets a doe",
    "reason": "reason, grund, begrundung, raison, motif, motivo, razon",
    "date": "date, measurement date, date of measurement, datum, messdatum, date de mesure, fecha",
    "artefact": "artefact, artifact, travelling standard, transfer standard, artefakt, artefacto",
    "distribution": "distribution, verteilung, distribucion",
    "readings": "readings, einzelwerte, lectures, lecturas",
    "component": "component, source of uncertainty",
    "shared": "shared, shared as",
}
UNCERTAINTIES = ("u", "U", "uncertainty")
# The symbol that may follow the words, as in "Standard uncertainty u".
_SYMBOLS = {
    "u": "u|uc|ui",
    "U": "u|ui",
    "uncertainty": "u",
    "value": "x|xi",
    "k": "k",
    "dof": "ν|nu|νeff",
}
_KINDS = {
    name.replace(" ", ""): kind for kind, names in _NAMES.items() for name in names.split(", ")
}

_K = re.compile(r"[,;]?\s*\b[kK]\s*=\s*([0-9]{1,3}(?:[.,][0-9]{1,6})?)")
# A level of confidence: p = 95 %, or the 95 of U95.
_LEVEL = re.compile(r"[,;]?\s*(?:p\s*=\s*)?(?<![0-9.])(?:95(?:[.,]45)?|99)\s*%|(?<=[uU])_?95\b")
_RELATIVE = re.compile(
    r"(?<![a-z])rel(?:ativ[eao]?|atif)?(?![a-z])\.?"  # rel., relative
    r"|(?<=\bu)_?(?:c,?)?r(?:el)?(?![a-z])"  # u_r, u_c,rel
    r"|(?<=[u)])\s?/\s?x\b",  # u/x, u(x)/x
    re.IGNORECASE,
)
_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_UNIT_AFTER = re.compile(r"(.+?)(?:\s*/\s*|\s+(?:in|en)\s+|[\s_,]*(?=%|‰|pp[mb]$))(.+)")
_LONGEST = 150
_FRACTIONS = {"%": -2, "percent": -2, "pct": -2, "‰": -3, "ppm": -6, "ppb": -9}


@dataclass(frozen=True)
class Heading:
    # A key of _NAMES, or "" if the heading is not recognised.
    kind: str
    # What remains of the heading. In a wide table, that is the measurand.
    name: str = ""
    unit: str = ""
    k: Decimal | None = None
    relative: bool = False


def recognised(text: str) -> bool:
    return bool(parse_heading(text).kind)


def fraction_exponent(unit: str) -> int | None:
    """−2 for %, −6 for ppm or 10⁻⁶; None if the unit is not a pure fraction."""
    plain = unicodedata.normalize("NFKC", unit).replace("−", "-").replace(" ", "").lower()
    power = re.fullmatch(r"[x×]?(?:10\^?|1?e)(-[0-9]{1,2})", plain)
    return int(power[1]) if power else _FRACTIONS.get(plain)


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    text = single_spaced(text[:_LONGEST]).strip("#*:= ")
    if kind := _kind(text):
        return Heading(kind)
    whole = _parse(text, as_uncertainty=True)
    if whole.kind in UNCERTAINTIES:
        return whole
    return _parse(text, as_uncertainty=False)


def _parse(text: str, *, as_uncertainty: bool) -> Heading:
    k = None
    level = relative = 0
    if as_uncertainty:
        if found := _K.search(text):
            k = Decimal(found[1].replace(",", "."))
        text, level = _LEVEL.subn("", _K.sub("", text))
        text, relative = _RELATIVE.subn(" ", text)
    notes = [(round_ or square).strip(" ,;") for round_, square in _BRACKETS.findall(text)]
    text = single_spaced(_BRACKETS.sub(" ", text)).strip(" ,;").removesuffix(" /")
    if not _kind(text) and (found := _UNIT_AFTER.fullmatch(text)):
        text = found[1]
        notes.append(found[2])
    notes = [n.removeprefix("in ") for n in notes if n and not re.fullmatch("[xy]_?i?|[uU]", n)]
    kind, name = _kind_and_name(text)
    if len(notes) > 1 and not name:  # u(Pb) / nmol/kg
        name = notes[0]
    heading = Heading(kind, name, unit=notes[-1] if notes else "", k=k, relative=bool(relative))
    if kind == "uncertainty" and (k is not None or level):
        return replace(heading, kind="U")
    if kind == "u" and (level or k not in (None, 1)):  # The heading contradicts itself.
        return replace(heading, kind="uncertainty")
    return heading


def _kind(text: str) -> str:
    if symbol := re.fullmatch(r"([uU])[_ ]?(?:[cCiIxX]|[xX]_?[iI])?", text):
        return symbol[1]
    if set(text) & set("%‰°′″$€(["):  # There is a unit in it, which must not pass for punctuation.
        return ""
    words = re.findall(r"[^\W_]+|±", fold(text))
    if kind := _KINDS.get("".join(words)):
        return kind
    kind = _KINDS.get("".join(words[:-1]), "")
    return kind if kind in _SYMBOLS and re.fullmatch(_SYMBOLS[kind], words[-1]) else ""


def _kind_and_name(text: str) -> tuple[str, str]:
    """Also for headings such as "Pb value" and "u_Pb"."""
    if kind := _kind(text):
        return kind, ""
    gaps = list(re.finditer(r"[\s_:]+", text))
    splits = [(text[: gap.start()], text[gap.end() :]) for gap in gaps]
    splits += [(after, before) for before, after in splits]
    # The longest known phrase wins: "Pb standard uncertainty" is not an "uncertainty".
    for phrase, name in sorted(splits, key=lambda split: -len(split[0])):
        kind = _kind(phrase)
        if name and kind in ("value", "k", "dof", "included", "excluded", *UNCERTAINTIES):
            return kind, name.strip(" ,-")
    return "", text
