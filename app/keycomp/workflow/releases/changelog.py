"""What changed from one release to the next, in words, for the pilot."""

import difflib
from collections.abc import Iterator

from keycomp.engine.answer.schema import MeasurandAnswer, Reported
from keycomp.presenting.display import typeset
from keycomp.presenting.evaluation.tables import exclusion_text, method_title, reference_text
from keycomp.store.tables import Release
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.evaluations import stored_answers
from keycomp.workflow.releases import releases
from keycomp.workflow.views import View


class Changes(View):
    since: str | None
    changes: list[str]


def since_previous(visit: Visit, release_id: str) -> Changes:
    with visit.reading(Permission.SEE_RESULTS) as access:
        release = releases.find(access, release_id)
        everything = releases.all_of(access)
        position = everything.index(release)
        if position == 0:
            return Changes(since=None, changes=[])
        previous = everything[position - 1]
        changes = list(_between(access, previous, release))
        return Changes(since=releases.name_of(previous), changes=changes)


def _between(access: Access, old: Release, new: Release) -> Iterator[str]:
    if old.coded != new.coded:
        yield f"Laboratories are now shown by {'code' if new.coded else 'name'}."
    yield from _in_text(old.front["text"], new.front["text"])
    if old.evaluation_id == new.evaluation_id:
        return
    before = {each["name"]: each for each in stored_answers.load_all(access.db, old.evaluation_id)}
    after = {each["name"]: each for each in stored_answers.load_all(access.db, new.evaluation_id)}
    for name in before | after:
        if name in before and name in after:
            yield from (f"{name}: {change}" for change in _in_measurand(before[name], after[name]))
        else:
            yield f"{name}: {'added' if name in after else 'no longer evaluated'}."


def _in_text(old: str, new: str) -> Iterator[str]:
    before = [line for line in old.splitlines() if line]
    after = [line for line in new.splitlines() if line]
    for line in list(difflib.unified_diff(before, after, n=0))[2:]:  # Past the two headers.
        if line.startswith("+"):
            yield f"Text added: {line[1:]}"
        elif line.startswith("-"):
            yield f"Text removed: {line[1:]}"


def _in_measurand(old: MeasurandAnswer, new: MeasurandAnswer) -> Iterator[str]:
    if old["method"] != new["method"]:
        was, now = method_title(old["method"]), method_title(new["method"])
        yield f"the method changed from {was} to {now}."
    for key, value in new["settings"].items():
        if key != "method" and old["settings"].get(key, value) != value:
            yield f"the setting “{key}” changed from {old['settings'][key]} to {value}."
    if old.get("design", {}).get("settings") != new.get("design", {}).get("settings"):
        yield "the design changed."
    before = {result["id"]: _described(result) for result in old["results"]}
    after = {result["id"]: _described(result) for result in new["results"]}
    for name in before | after:
        was, now = before.get(name, "absent"), after.get(name, "absent")
        if was != now:
            yield f"{name} was {was}, and is now {now}."
    first, second = old["reference"], new["reference"]
    if first["text"] != second["text"]:
        yield f"the reference value changed from {reference_text(old)} to {reference_text(new)}."
    elif first["value"] != second["value"] or first["u"] != second["u"]:
        yield "the reference value changed beyond its printed digits."
    verdicts = {row["id"]: row["discrepant"] for row in old["doe"]}
    for row in new["doe"]:
        if verdicts.get(row["id"], row["discrepant"]) != row["discrepant"]:
            yield f"{row['id']} is {'now' if row['discrepant'] else 'no longer'} discrepant."


def _described(result: Reported) -> str:
    figures = f"{typeset(result['value'])} with u = {typeset(result['u'])}"
    left_out = exclusion_text(result)
    return f"{figures} ({left_out})" if left_out else figures
