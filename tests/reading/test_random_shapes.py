"""However a comparison is laid out, the reader gives its numbers or asks. It gives no others."""

from collections import Counter
from random import Random

import pytest

from keycomp.reading.table import NOT_USED, TITLE
from tests.support.made_up_tables import MadeUp
from tests.support.tables import table


def answered(content, answers):
    """Read again with each answer that is asked for, as a person would."""
    options = {}
    while (read := table(content, **options)).questions.keys() & answers.keys() - options.keys():
        options |= {name: answers[name] for name in read.questions if name in answers}
    return read


def check(seed):
    made = MadeUp(Random(seed))
    content = made.file()
    read = answered(content, made.answers)
    shown = f"seed {seed}:\n{content.decode(errors='replace')[:1500]}"
    if not read.usable:
        assert list(read.questions) == ["spaces"], (read.problems, read.questions, shown)
        return "asked"
    found = {}
    for measurand in read.measurands:
        named = [point for point in made.points if point in measurand.name.removeprefix("x")]
        [point] = made.points if len(made.points) == 1 else named
        assert measurand.unit == "g", shown
        for result in measurand.results:
            assert (point, result.lab) not in found, shown
            found[point, result.lab] = result
    assert found.keys() == made.truth.keys(), shown
    for key, stated in made.truth.items():
        assert found[key].estimate == stated.value, shown
        assert float(found[key].standard_u) == pytest.approx(float(stated.u), rel=1e-13), shown
        assert found[key].included == stated.included, shown
    filled = [(r.number, n) for r in read.source.rows for n, cell in enumerate(r.cells) if cell]
    marks = {read.marks[position] for position in filled}
    assert (TITLE in marks) == any("title" in note for note in read.notes), shown
    assert NOT_USED not in marks or any("passed over" in note for note in read.notes), shown
    return "read"


def test_random_mixtures_of_shapes_give_the_same_numbers_or_a_question():
    outcomes = Counter(map(check, range(600)))
    # Asking about everything would pass the rest.
    assert outcomes["read"] > 540


@pytest.mark.long
def test_many_more_mixtures():
    assert Counter(map(check, range(600, 6_600)))["read"] > 5_400
