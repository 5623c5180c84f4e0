"""The method, once. Then the measurands and the results that were treated otherwise."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from keycomp.engine import guidance, limits
from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.presenting.blocks import (
    Block,
    Fact,
    Facts,
    Formulae,
    Heading,
    Line,
    Text,
    TextTable,
    Title,
    text_headings,
)
from keycomp.presenting.display import typeset
from keycomp.presenting.evaluation import tables
from keycomp.presenting.report import sentences
from keycomp.presenting.report.subject import Measurands, Report

# The figures in a description that the table of reference values has too.
_COUNT = re.compile(r"(?<=the )\d+ (?=included )")
_CHECK = re.compile(r"(check of the included results [^.]*?) gives .*?; it (?:passes|fails)")


def method(report: Report) -> Iterator[Block]:
    measurands = report.measurands
    by_method = defaultdict(list)
    for position, answer in enumerate(measurands.answers):
        by_method[answer["method"]].append(position)
    texts = [_description(each, alone=len(measurands) == 1) for each in measurands.answers]
    if len(by_method) > 1:
        each_has = [sentences.split(text) for text in texts]
        everywhere = set(each_has[0]).intersection(*each_has)
        texts = [" ".join(s for s in own if s not in everywhere) for own in each_has]
        if everywhere:
            yield Text(" ".join(s for s in each_has[0] if s in everywhere))
    for name, positions in sorted(by_method.items(), key=lambda each: -len(each[1])):
        if len(by_method) > 1:
            yield Title(tables.method_title(name), 2)
        yield Text(sentences.common(measurands, {n: texts[n] for n in positions}))
        yield from _formulae(measurands, positions)
    if len(set(texts)) > len(by_method):
        yield Text("The workbook’s sheet “About” describes each measurand by itself.", "small")
    if len(by_method) > 1:
        yield Title("Exceptions", 2)
    yield from _exceptions(measurands)
    yield from _exclusions(measurands)


def _description(answer: MeasurandAnswer, *, alone: bool) -> str:
    text = " ".join(guidance.for_readers(sentences.split(answer["description"])))
    text = _CHECK.sub(r"\1 was made", text)
    return text if alone else _COUNT.sub("", text)


def _formulae(measurands: Measurands, positions: Sequence[int]) -> Iterator[Block]:
    where = defaultdict(set)
    for position in positions:
        for line in measurands.answers[position]["formulae"]:
            where[line].add(position)
    lines = defaultdict(list)
    for line, own in where.items():
        lines[frozenset(own)].append(line)
    for some in sorted(lines, key=len, reverse=True):
        if len(some) < len(positions):
            yield Text(f"{sentences.capital(measurands.where(some))}:")
        yield Formulae(lines[some])


def _settings(answer: MeasurandAnswer) -> dict[str, str]:
    design = answer.get("design", {}).get("settings", {})
    every = answer["settings"] | {f"design.{key}": value for key, value in design.items()}
    return {key: _setting(value) for key, value in every.items() if value not in (None, [])}


def _setting(value: object) -> str:
    if isinstance(value, list):
        return f"[{'; '.join(map(_setting, value))}]"
    if isinstance(value, dict):
        return ", ".join(f"{key} {each}" for key, each in value.items() if each is not None)
    return str(value).lower() if isinstance(value, bool) else str(value)


def _usual_settings(measurands: Measurands) -> dict[str, str]:
    counts = Counter(tuple(_settings(answer).items()) for answer in measurands.answers)
    return dict(counts.most_common(1)[0][0])


def _listed(settings: Mapping[str, str]) -> str:
    return ", ".join(f"{key} = {value}" for key, value in settings.items())


def _exceptions(measurands: Measurands) -> Iterator[TextTable]:
    [(usual_method, _)] = Counter(each["method"] for each in measurands.answers).most_common(1)
    usual = _usual_settings(measurands)
    exceptions = defaultdict(set)
    for position, answer in enumerate(measurands.answers):
        own = _settings(answer)
        differing = {key: value for key, value in own.items() if usual.get(key) != value}
        # Another method lacks the usual one's settings by nature, but not the design.
        lacking = (key for key in usual if key not in own)
        same = own["method"] == usual["method"]
        differing |= {key: "none" for key in lacking if same or key.startswith("design.")}
        if differing or answer["method"] != usual_method:
            exceptions[tables.method_title(answer["method"]), _listed(differing)].add(position)
    lines = [Line([measurands.which(own), *cells]) for cells, own in exceptions.items()]
    if lines:
        headings = text_headings("Measurands", "Method", "Settings that differ")
        table = TextTable("Exceptions to the usual method and settings", headings, lines)
        yield table.without_empty_columns()


def _left_out(answer: MeasurandAnswer) -> Iterator[tuple[str, str]]:
    """A decision on all of a laboratory's results is said once."""
    by_lab = defaultdict[str, dict[str, str]](dict)
    for result in answer["results"]:
        by_lab[result["lab"]][result["id"]] = tables.exclusion_text(result)
    for lab, own in by_lab.items():
        texts = set(own.values())
        named = {lab: texts.pop()} if len(own) > len(texts) == 1 else own
        yield from ((name, text) for name, text in named.items() if text)


def _exclusions(measurands: Measurands) -> Iterator[Block]:
    decisions = defaultdict(set)
    for position, answer in enumerate(measurands.answers):
        for name, text in _left_out(answer):
            decisions[name, text].add(position)
    lines = [
        Line([name, measurands.which(own) if len(measurands) > 1 else "", text])
        for (name, text), own in sorted(decisions.items(), key=lambda each: each[0][0].casefold())
    ]
    if lines:
        headings = text_headings("Laboratory", "Measurands", "Decision and reason")
        yield TextTable("Results that were left out", headings, lines).without_empty_columns()
    else:
        yield Text("No result was left out.")


def reproduction(report: Report) -> Iterator[Block]:
    measurands = report.measurands
    words = ["With these settings and any correlations, the results give the same figures again."]
    if any("steps" not in m["design"] for m in measurands.answers if "design" in m):
        words.append("That needs the single results, which a release under codes leaves out.")
    if any("link" in answer for answer in measurands.answers):
        words.append("The whole input of each link is in the JSON file, under “chain”.")
    usual = _usual_settings(measurands)
    if any(_settings(answer) != usual for answer in measurands.answers):
        words.append("Settings that differ from these are among the exceptions to the method.")
    yield Text(" ".join(words))
    facts = {"Settings": _listed(usual), **report.whole_provenance}
    yield Facts([Fact(name, value) for name, value in facts.items()])
    yield from _correlations(measurands)


def _correlations(measurands: Measurands) -> Iterator[Block]:
    found = defaultdict(set)
    for position, answer in enumerate(measurands.answers):
        for pair in answer["correlations"]:
            found[pair["a"], pair["b"], f"{pair['r']:.6g}"].add(position)
    if len(found) > limits.REPORTED_CORRELATIONS:
        yield Text(f"The {len(found):,} correlation coefficients are in the workbook.")
    elif found:
        lines = [
            Line([a, b, typeset(r), measurands.which(own) if len(measurands) > 1 else ""])
            for (a, b, r), own in found.items()
        ]
        headings = [*text_headings("Laboratory i", "Laboratory j"), Heading("r")]
        headings += text_headings("Measurands")
        table = TextTable("Correlations, stated or from shared components", headings, lines)
        yield table.without_empty_columns()


def sources(report: Report) -> Iterator[Block]:
    cited = {source for answer in report.measurands.answers for source in answer["sources"]}
    return (Text(source, "small") for source in sorted(cited))
