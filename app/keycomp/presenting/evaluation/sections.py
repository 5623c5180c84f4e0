"""What is said of an evaluated measurand, in order. For pages, reports and the terminal alike."""

from collections.abc import Iterator

from keycomp.engine.answer.reuse import of_laboratories
from keycomp.engine.answer.schema import Linked, MeasurandAnswer
from keycomp.engine.tools.pair import NOT_AN_UNCERTAINTY
from keycomp.engine.wording import listed, percent
from keycomp.presenting.blocks import (
    Block,
    Facts,
    Folded,
    Formulae,
    Slot,
    Text,
    Title,
    warning_texts,
)
from keycomp.presenting.evaluation import (
    charts,
    claims,
    design,
    facts,
    judgements,
    links,
    pairs,
    stability,
    tables,
)
from keycomp.presenting.evaluation.advice import advice_tree

# Pairs of more results are in the heat map and the downloads, but in no table.
MOST_TABULATED = 60
_MOST_SUBSETS = 8
_UNLINKED = (
    "What follows has a reference value of its own, and shows how these results agree among "
    "themselves. The degrees of equivalence to report are the linked ones above."
)


def main_part(answer: MeasurandAnswer, own_lab: str | None = None) -> Iterator[Block]:
    if link := answer.get("link"):
        yield from _link(link, answer["unit"], own_lab)
        yield Title("This comparison by itself, without the link", 2)
        yield Text(_UNLINKED, "small")
    yield Text(answer["verdict"], "lead")
    yield from warning_texts(answer["warnings"])
    whole, answer = answer, of_laboratories(answer)
    own = design.own_facts(whole, own_lab) if "design" in answer else ()
    # On a line, no one reference value stands for the samples.
    reference = () if "line" in answer else facts.reference(answer)
    yield Facts([*own, *reference, *facts.consistency(answer)])
    yield from judgements.extras(answer, own_lab)
    if "design" not in answer:
        yield from _results(answer, own_lab)
    yield from _subsets(answer)
    if answer["doe"]:
        yield from _doe(answer, own_lab)
    yield from claims.where_claimed([whole])
    if "design" in answer:
        yield from design.blocks(whole, own_lab)
    if "histogram" in answer["reference"]:
        yield Title("Distribution of the reference value", 2)
        yield charts.histogram(answer)
    if "tau_histogram" in answer["reference"]:
        yield charts.tau_histogram(answer)
    if advice := answer.get("advice"):
        yield Title("Advice", 2)
        yield advice_tree(advice)
        yield Text(advice["text"])
        yield Slot("advice")


def _link(link: Linked, unit: str, own_lab: str | None) -> Iterator[Block]:
    successor = link["successor"]
    yield Title(f"Linked to {link['earlier'][0]['name']}", 2)
    yield Text(links.verdict(link), "lead")
    yield from warning_texts(successor["warnings"])
    yield links.chart(link, unit)
    yield links.doe_table(link, unit)
    yield Folded("The anchors and their offsets", [links.anchors_table(link, unit)])
    yield Folded("The earlier comparisons", [links.earlier_table(link, unit)])
    if 0 < len(successor["pairs"]) <= MOST_TABULATED**2 // 4:
        yield Folded("Pairs within and across the comparisons", [links.pairs_table(link, unit)])
    yield Text(successor["description"])


def _results(answer: MeasurandAnswer, own_lab: str | None) -> Iterator[Block]:
    if "line" not in answer and (over_time := list(stability.charts(answer, own_lab))):
        yield from over_time
        yield Slot("trend")
    elif "line" not in answer:
        yield charts.results(answer, own_lab)
    fit = answer.get("fit", [])
    # A single constant is the reference value, which is shown already.
    if len(fit) > 1 or any(segment["slope"] is not None for segment in fit):
        yield tables.fit_table(answer)
    yield Folded("Reported results", [tables.results_table(answer)])


def _subsets(answer: MeasurandAnswer) -> Iterator[Block]:
    subsets = answer["consistency"]["largest_subsets"]
    if answer["consistency"]["passed"] or subsets is None:
        return
    included = [result["id"] for result in answer["results"] if result["included"]]
    yield Folded("Largest consistent subsets", list(_subset_texts(subsets, included)))


def _subset_texts(subsets: list[list[str]], included: list[str]) -> Iterator[Text]:
    if not subsets:
        yield Text("No two results are consistent.")
        return
    share = f"{len(subsets[0])} of the {len(included)}"
    yield Text(f"{share} included results pass the check together, leaving out:")
    for number, subset in enumerate(subsets[:_MOST_SUBSETS], 1):
        yield Text(f"{number}. {listed(name for name in included if name not in subset)}")
    note = "The most consistent comes first."
    if len(subsets) > _MOST_SUBSETS:
        note += f" {len(subsets) - _MOST_SUBSETS} more are in the JSON file."
    yield Text(f"{note} Nothing is left out unless the pilot chooses so.", "small")


def _doe(answer: MeasurandAnswer, own_lab: str | None) -> Iterator[Block]:
    yield Title(tables.doe_title(answer), 2)
    yield charts.doe(answer, own_lab)
    yield tables.doe_table(answer)
    if alternative := answer.get("alternative"):
        main, other = alternative["titles"]
        yield Title(f"{main}, and {other[0].lower()}{other[1:]}", 2)
        yield charts.side_by_side(answer)
        yield tables.side_by_side_table(answer)
    if by_laboratory := answer.get("laboratories"):
        yield Title("One degree of equivalence for each laboratory", 2)
        yield tables.doe_table(answer, by_laboratory["doe"])
        if by_laboratory["pairs"] and len(by_laboratory["doe"]) <= MOST_TABULATED:
            matrix = pairs.matrix(answer, by_laboratory["doe"], by_laboratory["pairs"])
            yield Folded("Pairs of laboratories", [matrix])
    compatibility = Text(tables.compatibility_text(answer))
    yield Folded("Compatibility and agreement", [compatibility, tables.compatibility_table(answer)])


def pairs_part(answer: MeasurandAnswer) -> Iterator[Block]:
    if not answer["pairs"]:
        return
    yield charts.pairs(answer)
    if len(answer["doe"]) <= MOST_TABULATED:
        yield Folded("The pairs as a table", [pairs.matrix(answer, answer["doe"], answer["pairs"])])
        level = percent(answer["settings"]["probability"])
        words = (
            "Similar measurements by two laboratories can be expected to agree within ±d(C), with "
            f"{level} confidence. {NOT_AN_UNCERTAINTY}"
        )
        matrix = pairs.agreement_matrix(answer)
        yield Folded("Intervals of agreement, and ζ", [Text(words, "small"), matrix])
    else:
        yield Text("The figures of so many pairs are in the workbook and in the CSV file.", "small")
    yield Slot("pair")


def method_part(answer: MeasurandAnswer) -> Iterator[Block]:
    yield Text(answer["description"])
    sources = (Text(source, "small") for source in answer["sources"])
    yield Folded("Formulae and sources", [Formulae(answer["formulae"]), *sources])


def whole(answer: MeasurandAnswer, own_lab: str | None = None) -> Iterator[Block]:
    yield from main_part(answer, own_lab)
    if answer["pairs"]:
        yield Title("Pairs", 2)
        yield from pairs_part(answer)
    yield Title("Method", 2)
    yield from method_part(answer)
