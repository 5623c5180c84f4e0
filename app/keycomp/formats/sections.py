"""What is said of an evaluated measurand, in order. For pages, reports and the terminal alike."""

from collections.abc import Iterator

from keycomp.engine.response import MeasurandAnswer
from keycomp.formats import tables
from keycomp.formats.blocks import Block, Facts, Folded, Formulae, Text, Title
from keycomp.formats.charts import measurand as charts

# Pairs of more results are in the heat map and the downloads, but in no table.
MOST_TABULATED = 60


def main_part(answer: MeasurandAnswer, own_lab: str | None = None) -> Iterator[Block]:
    yield Text(answer["verdict"], "lead")
    yield from (Text(warning, "warning") for warning in answer["warnings"])
    yield Facts([*tables.reference_facts(answer), *tables.consistency_facts(answer)])
    yield charts.results(answer, own_lab)
    yield Folded("Reported results", [tables.results_table(answer)])
    if answer["doe"]:
        yield Title("Degrees of equivalence", 2)
        yield charts.doe(answer, own_lab)
        yield tables.doe_table(answer)
    if "histogram" in answer["reference"]:
        yield Title("Distribution of the reference value", 2)
        yield charts.histogram(answer)


def pairs_part(answer: MeasurandAnswer) -> Iterator[Block]:
    if not answer["pairs"]:
        return
    yield charts.pairs(answer)
    if len(answer["doe"]) <= MOST_TABULATED:
        yield Folded("The pairs as a table", [tables.pair_matrix(answer)])
    else:
        yield Text("The figures of so many pairs are in the workbook and in the CSV file.", "small")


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
