"""A laboratory's legs and due date, as a file for its calendar."""

from keycomp.workflow.access import Permission, Visit
from keycomp.workflow.setup import rescheduling, routes
from keycomp.writing.calendar import Entry, write_calendar
from keycomp.writing.download import Download


def of_laboratory(visit: Visit, acronym: str) -> Download:
    with visit.reading(Permission.HAND_OVER) as access:
        comparison = access.comparison
        lab = access.participant(acronym, Permission.OVERSEE)
        every = routes.all_of(comparison)
        link = access.site.link(f"/comparisons/{comparison.id}/circulation")
        entries = [
            Entry(
                key=leg.id,
                title=f"{comparison.code}: {leg.artefact.name} at {lab.acronym}",
                first=leg.start,
                last=leg.end,
                text=rescheduling.described(every[leg.artefact], leg),
                link=f"{link}/legs/{leg.id}",
            )
            for leg in comparison.legs_of(lab)
        ]
        if due := routes.due(comparison, lab):
            title = f"{comparison.code}: results of {lab.acronym} due"
            entries.append(Entry(key=lab.id, title=title, first=due, last=due, text="", link=link))
        content = write_calendar(entries)
        return Download.named(comparison.code, lab.acronym, "legs.ics", content=content)
