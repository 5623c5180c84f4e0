"""A refusal in a person's words. Paths such as measurands[0].results[3] are for programs."""

from keycomp.engine.errors import InputError, Problem, quote
from keycomp.engine.request.measurand import UNNAMED

# Where a field's label is not its name.
_LABELS = {
    "email": "e-mail address",
    "headings": "rows of the headings",
    "holds": "what the table holds",
    "repeated": "the password again",
    "skip": "rows to pass over",
}
# The parts of a request that say where a field is, beyond its measurand and laboratory.
_PARTS = {"link": "link", "root": "root", "anchors": "anchor", "correlations": "correlation"}


def in_words(problem: Problem) -> str:
    has_own_place = problem.place and not problem.place.startswith(f"{problem.field} (")
    if has_own_place or not problem.path:
        return str(problem)
    *above, last = steps = [step for step in problem.path if isinstance(step, str)] or [""]
    where = [_PARTS[step] for step in above if step in _PARTS]
    if problem.measurand not in ("", UNNAMED):
        where.insert(0, quote(problem.measurand))
    if problem.lab:
        where.append(quote(problem.lab))
    elif "measurands" not in steps or not problem.measurand:
        start = 2 if steps[0] == "measurands" and len(steps) > 2 else 0
        where += [f"row {step + 1}" for step in problem.path[start:] if isinstance(step, int)]
    text = ", ".join([*where, _LABELS.get(last, last.replace("_", " "))])
    if len(text) > 2:  # A symbol such as u keeps its letter case.
        text = text[0].upper() + text[1:]
    return f"{text}: {problem.message}"


def all_in_words(error: InputError) -> str:
    return "\n".join(map(in_words, error.problems))
