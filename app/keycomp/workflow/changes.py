"""What changed from one release to the next, in words, for the pilot."""

import difflib
from collections.abc import Iterator

from keycomp.engine.response import MeasurandAnswer, Reported
from keycomp.formats.display import typeset
from keycomp.formats.tables import exclusion_text, method_title, reference_text
from keycomp.store.tables import Release
from keycomp.workflow import releases, sheets
from keycomp.workflow.access import Access, Permission, Visit
from keycomp.workflow.views import View


class Changes(View):
    since: str | None
    changes: list[str]


def since_previous(visit: Visit, release_id: str) -> Changes:
    with visit.reading(Permission.SEE_RESULTS) as access:
        release, everything = releases.find(access, release_id), releases.all_of(access)
        position = everything.index(release)
        if position == 0:
            return Changes(since=None, changes=[])
        previous = everything[position - 1]
        return Changes(
            since=releases.summary(previous).name, changes=list(_between(access, previous, release))
        )


def _between(access: Access, old: Release, new: Release) -> Iterator[str]:
    if old.coded != new.coded:
        yield f"Laboratories are now shown by {'code' if new.coded else 'name'}."
    was, is_now = (
        [line for line in each.front["text"].splitlines() if line] for each in (old, new)
    )
    for line in list(difflib.unified_diff(was, is_now, n=0))[2:]:
        if line[0] in "+-":
            yield f"Text {'added' if line[0] == '+' else 'removed'}: {line[1:]}"
    if old.evaluation_id == new.evaluation_id:
        return
    before, after = (
        {m["name"]: m for m in sheets.load_all(access.db, r.evaluation_id)} for r in (old, new)
    )
    for name in {**before, **after}:
        if name in before and name in after:
            yield from (f"{name}: {change}" for change in _in_measurand(before[name], after[name]))
        else:
            yield f"{name}: {'added' if name in after else 'no longer evaluated'}."


def _in_measurand(old: MeasurandAnswer, new: MeasurandAnswer) -> Iterator[str]:
    if old["method"] != new["method"]:
        yield (
            f"the method changed from {method_title(old['method'])} to "
            f"{method_title(new['method'])}."
        )
    for key, value in new["settings"].items():
        if key != "method" and old["settings"].get(key, value) != value:
            yield f"the setting “{key}” changed from {old['settings'][key]} to {value}."
    before, after = ({r["id"]: _described(r) for r in each["results"]} for each in (old, new))
    for name in {**before, **after}:
        if before.get(name) != after.get(name):
            yield (
                f"{name} was {before.get(name, 'absent')}, and is now {after.get(name, 'absent')}."
            )
    if old["reference"]["text"] != new["reference"]["text"]:
        yield f"the reference value changed from {reference_text(old)} to {reference_text(new)}."
    elif (old["reference"]["value"], old["reference"]["u"]) != (
        new["reference"]["value"],
        new["reference"]["u"],
    ):
        yield "the reference value changed beyond its printed digits."
    verdicts = {row["id"]: row["discrepant"] for row in old["doe"]}
    for row in new["doe"]:
        if verdicts.get(row["id"], row["discrepant"]) != row["discrepant"]:
            yield f"{row['id']} is {'now' if row['discrepant'] else 'no longer'} discrepant."


def _described(result: Reported) -> str:
    left_out = exclusion_text(result)
    return (
        f"{typeset(result['value'])} with u = "
        f"{typeset(result['u'])}{f' ({left_out})' if left_out else ''}"
    )
