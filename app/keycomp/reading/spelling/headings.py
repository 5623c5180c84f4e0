"""What a column's heading says, in English, German, French or Spanish."""

import re
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property, lru_cache

from keycomp.reading.spelling.footnotes import RAISED
from keycomp.reading.spelling.words import fold, single_spaced

_NAMES = {
    "lab": "lab, labs, laboratory, laboratories, lab name, laboratory name, lab i, nmi, nmi di, "
    "di, institute, institution, participant, participants, acronym, lab code, lab id, "
    "lablabels, labor, laboratorium, institut, teilnehmer, laboratoire, labo, lnm, laboratorio, "
    "instituto, participante, inm, nmis, lab no, lab number, laboratory code, participant code",
    "measurand": "measurand, quantity, analyte, parameter, point, measurement point, messgrosse, "
    "messgroesse, grosse, mesurande, grandeur, mensurando, magnitud",
    "unit": "unit, units, einheit, unite, unidad, unidades",
    "u-unit": "u unit, unit u, unit of u, uncertainty unit, unit of uncertainty, "
    "unit of the uncertainty, unc unit",
    "value": "value, values, x, xi, x i, result, results, measured value, measured values, "
    "measurement, measurement result, reported value, estimate, wert, messwert, ergebnis, "
    "messergebnis, valeur, valeur mesuree, resultat, valor, valor medido, resultado",
    "u": "standard uncertainty, standard uncertainties, combined standard uncertainty, std unc, "
    "std uncertainty, std u, standard u, u std, standard error, se, "
    "standard measurement uncertainty, standardunsicherheit, standardmessunsicherheit, "
    "kombinierte standardunsicherheit, incertitude type, incertitude type composee, "
    "incertidumbre estandar, incertidumbre tipica, incertidumbre estandar combinada",
    "U": "expanded uncertainty, expanded uncertainties, expanded, exp unc, expanded unc, "
    "u neg, u neg i, u minus, u lower, "
    "expanded u, u exp, u expanded, expanded measurement uncertainty, erweiterte unsicherheit, "
    "erweiterte messunsicherheit, incertitude elargie, incertidumbre expandida",
    "U-pos": "u pos, u pos i, u plus, u upper",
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
# Words that settle nothing by themselves. "Pressure" may head the values, the points at which they
# were measured, or the weather. Only the other columns tell which.
_HINTS = {
    "range": "wavelength, wave length, λ, lambda, wavenumber, frequency, freq, f, nominal, "
    "nominal value, set point, setpoint, level, energy, angle, range, flow, flow rate, force, "
    "load, torque, voltage, current, distance, diameter, wellenlange, frequenz, nennwert, stufe, "
    "longueur d onde, frequence, valeur nominale, niveau, longitud de onda, frecuencia, "
    "valor nominal, nivel",
    "condition": "pressure, temperature, temp, humidity, druck, temperatur, feuchte, pression, "
    "humidite, presion, temperatura, humedad",
    "subject": "element, compound, substance, species, nuclide, radionuclide, isotope, congener, "
    "gas, material, matrix, buffer, analyt, elemento",
    "replicate": "replicate, replicate no, rep, repeat, repetition, run, run no, trial, "
    "reading no, measurement no, wiederholung, repeticion, replica",
    "number": "no, nr, num, number, code, i",
    "mean": "mean, mean value, average, avg, lab mean, mittelwert, mittel, moyenne, media, "
    "promedio",
    "reading": "reading, observation, einzelwert, lecture, lectura",
    "sd": "sd, s, s d, rsd, std, stdev, std dev, st dev, standard deviation, standardabweichung, "
    "ecart type, desviacion estandar, desviacion tipica",
    "n": "n, n i, count, replicates, no of readings, number of readings, no of replicates, "
    "number of replicates, no of measurements, number of measurements, anzahl",
}
UNCERTAINTIES = ("u", "U", "uncertainty")
# The symbol that may follow the words, as in "Standard uncertainty u".
_SYMBOLS = {
    "u": "u|uc|ui",
    "U": "u|ui",
    "value": "x|xi",
    "k": "k",
    "dof": "ν|nu|νeff",
}
_KINDS, _HINTED = (
    {name.replace(" ", ""): kind for kind, names in table.items() for name in names.split(", ")}
    for table in (_NAMES, _HINTS)
)
_U_SYMBOL = re.compile(r"([uU])[_ ]?(?:[cCiIxX]|[xX]_?[iI])?")
# One of a row of readings: x1, Run 2, or only 3.
_NUMBERED_READING = re.compile(
    r"(x|y|r|m|no|reading|run|rep|replicate|repeat|trial|obs|measurement|value|result|messung"
    r"|messwert|wert|mesure|lectura)?[0-9]{1,2}"
)
# One part of an uncertainty: u_A, Type B, u stat.
_PART = re.compile(
    r"(?P<symbol>u|(?:standard)?unc(?:ertainty)?)?"
    r"(?:type?[ab]|(?<=u)[ab]|stat(?:istical)?|syst?|systematic|rand(?:om)?)"
    r"(?P<after>u|(?:standard)?unc(?:ertainty)?)?"
)
_BESIDE_U = re.compile(r"u(?:rand(?:om)?|transfer)|(?:random|transfer)u")
_CLAIM = re.compile(r"(?:claimed|u)?cmc(?:claim|u)?|claimedu(?:ncertainty)?")
_RESPONSE = r"(?:instrument|pilots?)?response"
_RESPONSE_U = re.compile(rf"(?:u|standarduncertainty)(?:of)?{_RESPONSE}|{_RESPONSE}u")
_DEVIATION = re.compile(r"(?i)(?:d|doe|degrees? of equivalence)(?:[_ ,]*d?_?i)?")

_K = re.compile(r"[,;]?\s*\b[kK]\s*=\s*([0-9]{1,3}(?:[.,][0-9]{1,6})?)")
# A level of confidence: p = 95 %, or the 95 of U95.
_LEVEL = re.compile(r"[,;]?\s*(?:p\s*=\s*)?(?<![0-9.])(?:95(?:[.,]45)?|99)\s*%|(?<=[uU])_?95\b")
_RELATIVE = re.compile(
    r"(?<![a-z])rel(?:ativ[eao]?|atif)?(?![a-z])\.?"  # rel., relative
    r"|(?<=\bu)_?(?:c,?)?r(?:el)?(?![a-z])"  # u_r, u_c,rel
    r"|(?:(?<=[u)])|(?<=\bui))\s?/\s?x_?i?\b",  # u/x, u(x)/x, ui/xi
    re.IGNORECASE,
)
_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
# What stands in brackets as a symbol, and is never a unit.
_IN_BRACKETS = re.compile(r"[xy]_?i?|[uU](?:_?[ci])?")
_UNIT_AFTER = re.compile(r"(.+?)(?:\s*/\s*|\s+(?:in|en)\s+|[\s_,]*(?=%|‰|pp[mb]$))(.+)")
_LONGEST = 150


@dataclass(frozen=True)
class Heading:
    # A key of _NAMES or a role, or "" if the heading is not recognised.
    kind: str
    # What remains of the heading. In a wide table, that is the measurand.
    name: str = ""
    unit: str = ""
    k: Decimal | None = None
    relative: bool = False
    # Which uncertainty follows the ± under "x ± U (k = 2)", or is given in parts.
    stands_for: "Heading | None" = None

    @cached_property
    def hint(self) -> str:
        """A key of _HINTS, or "" if the heading's words suggest nothing."""
        if self.kind:
            return ""
        words = _words(self.name)
        if len(words) > 1 and words[0] == "nominal":
            return "range"
        with_symbol = len(words) > 1 and len(words[-1]) == 1
        found = _HINTED.get("".join(words)) or (with_symbol and _HINTED.get("".join(words[:-1])))
        return found or ""


def recognised(text: str) -> bool:
    heading = parse_heading(text)
    return bool(heading.kind or heading.hint) or (text[:1].isalpha() and heads_reading(text))


def heads_figures(text: str) -> bool:
    """Whether the heading alone shows that its column holds part of a result, in its unit."""
    heading = parse_heading(text)
    is_known = heading.kind in ("value", "U-pos", *UNCERTAINTIES) or heading.hint in ("mean", "sd")
    return is_known or heads_deviations(text) or heads_reading(text) or bool(as_part(text))


def is_phrase(text: str) -> bool:
    """Whether the words are one known heading, and nothing more."""
    return bool(_kind(text)) or "".join(_words(text)) in _HINTED


def heads_deviations(text: str) -> bool:
    """Di is also a designated institute, and d a diameter. The other columns tell."""
    return bool(_DEVIATION.fullmatch(_bare(text)))


def heads_reading(text: str) -> bool:
    return bool(_NUMBERED_READING.fullmatch("".join(_words(_bare(text)))))


def as_part(text: str) -> Heading | None:
    """The heading as that of one part of an uncertainty, if it can be one."""
    heading = as_uncertainty(text)
    bare = _bare(_RELATIVE.sub(" ", re.sub(r"\((A|B|stat|syst?)\.?\)", r" \1", text)))
    if not (found := _PART.fullmatch("".join(_words(bare)))):
        return None
    symbol = found["symbol"] or found["after"] or ""
    kind = "u" if symbol.startswith("standard") else "uncertainty"
    if symbol == "u":
        kind = "U" if "U" in bare else "u"
    unit = "" if _PART.fullmatch(f"u{fold(heading.unit).rstrip('.')}") else heading.unit
    return replace(heading, kind="U" if heading.k else kind, name="", unit=unit)


def beside_u(text: str) -> Heading | None:
    """The heading as that of the random part of u, or of a result's transfer uncertainty."""
    bare = _bare(_RELATIVE.sub(" ", text))
    found = _BESIDE_U.fullmatch("".join(_words(bare)))
    heading = as_uncertainty(text)
    if not found or heading.k or "U" in re.split(r"[\W_]+", bare):
        return None
    kind = "u_random" if "rand" in found[0] else "transfer_u"
    return Heading(kind, unit=heading.unit, relative=heading.relative)


def _run_together(text: str) -> str:
    """The words of a heading without its unit. What u(…) is of stays."""
    opened = re.sub(r"\b([uU]) ?\((.*?)\)", r"\1 \2", _RELATIVE.sub(" ", text))
    return "".join(_words(_bare(opened)))


def as_claim(text: str) -> Heading | None:
    """The heading as that of a claim of capability, which is an expanded uncertainty."""
    if "".join(_words(text)) == "cmcasafraction" or text == "cmc_relative":
        return Heading("cmc_relative")
    heading = as_uncertainty(re.sub(r"(?i)\(cmc\)", "", text))
    if heading.k == 1 or not _CLAIM.fullmatch(_run_together(_K.sub("", text))):
        return None
    return Heading("cmc", unit=heading.unit, relative=heading.relative)


def as_response(text: str) -> Heading | None:
    """The heading as that of the pilot's response to a sample, or of its standard uncertainty."""
    words = _run_together(text)
    if re.fullmatch(_RESPONSE, words):
        return Heading("response")
    heading = as_uncertainty(text)
    is_plain = not (heading.k or heading.relative or "%" in text or re.search(r"\bU(\b|_)", text))
    return Heading("response_u") if is_plain and _RESPONSE_U.fullmatch(words) else None


def as_uncertainty(text: str) -> Heading:
    """The unit, k and so on of a heading that is known to be that of an uncertainty."""
    return _parse(_tidy(text), as_uncertainty=True)


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    text = _tidy(text)
    if kind := _kind(text):
        return Heading(kind)
    value, _, after = (part.strip() for part in text.partition("±"))
    if value and (second := as_uncertainty(after)).kind in UNCERTAINTIES:
        first = parse_heading(value)
        return replace(first, unit=first.unit or second.unit, stands_for=second)
    whole = _parse(text, as_uncertainty=True)
    if whole.kind in (*UNCERTAINTIES, "U-pos"):
        return whole
    return _parse(text, as_uncertainty=False)


def _tidy(text: str) -> str:
    text = single_spaced(text[:_LONGEST]).strip("#*†‡:= ")
    # A raised figure is a footnote mark, unless it may be the power of a unit.
    return (
        text.rstrip(RAISED) if not re.search(r"[/(\[]| in ", text) or ")" in text[-2:-1] else text
    )


def _bare(text: str) -> str:
    """Without its unit, or anything else in brackets."""
    return re.split(r"\s*[/(\[]| in ", _tidy(text))[0].strip()


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+|±", fold(text))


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
    kind, name = _kind_and_name(text)
    if kind == "uncertainty":  # Uncertainty (u)
        kind = next((symbol[1] for n in notes if (symbol := _U_SYMBOL.fullmatch(n))), kind)
    notes = [n.removeprefix("in ") for n in notes if n and not _IN_BRACKETS.fullmatch(n)]
    if len(notes) > 1 and not name:  # u(Pb) / nmol/kg
        name = notes[0]
    heading = Heading(kind, name, unit=notes[-1] if notes else "", k=k, relative=bool(relative))
    if kind == "uncertainty" and (k is not None or level):
        return replace(heading, kind="U")
    if kind == "u" and (level or k not in (None, 1)):  # The heading contradicts itself.
        return replace(heading, kind="uncertainty")
    return heading


def _kind(text: str) -> str:
    if symbol := _U_SYMBOL.fullmatch(text):
        return symbol[1]
    if signed := re.fullmatch(r"U(?:_?i)?[_ ]?([+\-−])", text):
        return "U-pos" if signed[1] == "+" else "U"
    if set(text) & set("%‰°′″$€(["):  # There is a unit in it, which must not pass for punctuation.
        return ""
    words = _words(text)
    if kind := _KINDS.get("".join(words)):
        return kind
    before, _, last = text.replace(",", " ").rpartition(" ")
    if (symbol := _U_SYMBOL.fullmatch(last)) and _KINDS.get(
        "".join(_words(before))
    ) == "uncertainty":
        return symbol[1]  # The word leaves it open, and the symbol decides.
    kind = _KINDS.get("".join(words[:-1]), "")
    return kind if kind in _SYMBOLS and re.fullmatch(_SYMBOLS[kind], words[-1]) else ""


def _kind_and_name(text: str) -> tuple[str, str]:
    """Also for headings such as "Pb value" and "u_Pb"."""
    if kind := _kind(text):
        return kind, ""
    if "".join(_words(text)) in _HINTED and " " in text:  # A "Nominal value" is not the value.
        return "", text
    gaps = list(re.finditer(r"[\s_:]+", text))
    splits = [(text[: gap.start()], text[gap.end() :]) for gap in gaps]
    splits += [(after, before) for before, after in splits]
    # The longest known phrase wins: "Pb standard uncertainty" is not an "uncertainty".
    for phrase, name in sorted(splits, key=lambda split: -len(split[0])):
        kind = _kind(phrase)
        if name and kind in ("value", "k", "dof", "included", "excluded", *UNCERTAINTIES):
            return kind, name.strip(" ,-")
    if indexed := re.fullmatch(r"([uU])([0-9]{1,2})", text):  # As beside x1 and x2.
        return indexed[1], f"x{indexed[2]}"
    return "", text
