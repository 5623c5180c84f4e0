"""A table's names of laboratories and measurands, held against those that exist already.

A name that only differs in its spelling is matched, and one that is close is asked about. Neither
becomes a twin.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from decimal import Decimal

from keycomp.engine.errors import InputError, quote
from keycomp.engine.fields import entries_of
from keycomp.reading.grid import some
from keycomp.reading.options import Context, Question, ReadOptions
from keycomp.reading.results.points import quantity_in
from keycomp.reading.results.subjects import Subject
from keycomp.reading.spelling import units
from keycomp.reading.spelling.names import likenesses, shortenings, squeezed
from keycomp.reading.table import Table

_MOST_QUESTIONS, _MOST_CHOICES = 30, 4


class Matcher:
    def __init__(self, table: Table, options: ReadOptions, context: Context) -> None:
        self._table = table
        self._context = context
        self._meant: dict[str, str] = {}
        for entry in entries_of(options.names or ""):
            if "=" not in entry.strip("= "):
                message = f"must be pairs such as “300nm=300 nm; LNE=LNE”, not {quote(entry)}"
                raise InputError.at("names", message=message)
            written, _, meant = entry.partition("=")
            self._meant[written.strip()] = meant.strip()

    def labs(self, written: Iterable[str]) -> dict[str, str]:
        """What each name stands for."""
        names = [name for name in dict.fromkeys(written) if name]
        known = self._context.labs or ([self._context.lab] if self._context.lab else [])
        full = {squeezed(name): lab for lab, name in (self._context.labs or {}).items() if name}
        by_word = {lab.casefold(): lab for lab in known}

        def also(name: str) -> list[str]:
            if squeezed(name) in full:
                return [full[squeezed(name)]]
            # A certificate has the institute's full name, often with its acronym.
            words = name.casefold().replace("(", " ").replace(")", " ").replace(",", " ").split()
            found = [by_word[word] for word in dict.fromkeys(words) if word in by_word]
            return found if self._table.grid.certified else []

        own = [self._context.lab] if self._context.lab and self._table.grid.certified else []
        renamed = {old.casefold(): [lab] for old, lab in self._context.renamed.items()}
        found = self._matched(
            names, list(known), "laboratory", also, lambda name: renamed.get(name.casefold(), own)
        )
        if self._context.labs is None:
            return found
        first: dict[str, str] = {}
        for name in names:  # Nor does one table bring two spellings of a new laboratory.
            if found[name] == name and name not in known and _plain(name) not in self._meant:
                found[name] = first.setdefault(squeezed(name), name)
                if found[name].casefold() != name.casefold():
                    self._table.note(f"{quote(name)} is taken for {quote(found[name])}.")
        return found

    def measurands(self, subjects: Collection[Subject]) -> dict[str, str]:
        by_name = {subject.name: subject for subject in subjects if subject.name}
        at_point = _AtPoint(self._context, subjects)

        def is_sure(subject: Subject) -> bool:
            return (
                subject.is_vague
                or subject.name == subject.point
                or self._table.grid.certified
                or not subject.axis
            )

        def also(name: str) -> list[str]:
            return at_point.of(by_name[name]) if is_sure(by_name[name]) else []

        def perhaps(name: str) -> list[str]:
            return at_point.of(by_name[name])

        known = list(self._context.units)
        if len(known) == 1:  # A table that does not name its measurand means the only one.
            vague = [
                s.name
                for s in by_name.values()
                if s.is_vague and not at_point.excludes(s, known[0])
            ]
            if vague:
                return dict.fromkeys(vague, known[0])
            if self._table.grid.certified and len(by_name) == 1:
                [subject] = by_name.values()
                if not at_point.excludes(subject, known[0]):
                    self._table.note(f"{quote(subject.name)} is taken for {quote(known[0])}.")
                    return {subject.name: known[0]}
        return self._matched(list(by_name), known, "measurand", also, perhaps)

    def _matched(
        self,
        names: Sequence[str],
        known: Sequence[str],
        noun: str,
        also: Callable[[str], list[str]],
        perhaps: Callable[[str], list[str]],
    ) -> dict[str, str]:
        """`also` finds the known names that a name is in other words, and `perhaps` may be."""
        by_plain = {_plain(name): name for name in known}
        by_case = {name.casefold(): name for name in known}
        by_spelling = _index(known, lambda name: [squeezed(name)])
        found: dict[str, str] = {}
        matched = []
        for name in names:
            if meant := self._meant.get(_plain(name)):
                found[name] = name if meant == _plain(name) else by_plain.get(meant, meant)
            elif name.casefold() in by_case:
                found[name] = by_case[name.casefold()]
            elif known and len(same := by_spelling.get(squeezed(name)) or also(name)) == 1:
                found[name] = same[0]
                matched.append(f"{quote(name)} for {quote(same[0])}")
        if matched:
            self._table.note(f"Taken for a {noun} of the comparison: {some(matched, 20)}.")
        # A table that has both names means two things by them.
        taken = set(found.values())
        new = [name for name in names if name not in found]
        close = _Close([name for name in known if name not in taken] if new else [])
        for name in new:
            found[name] = name
            candidates = (
                [*by_spelling.get(squeezed(name), ()), *perhaps(name), *close.to(name)]
                if known
                else []
            )
            if candidates and len(self._table.questions) < _MOST_QUESTIONS:
                self._table.ask(_question(name, list(dict.fromkeys(candidates)), noun))
        return found


def _plain(name: str) -> str:
    """As the option "names" can hold it."""
    return name.replace(";", ",").replace("=", ":")


def _question(name: str, candidates: Sequence[str], noun: str) -> Question:
    shown = candidates[:_MOST_CHOICES]
    choices = {f"{_plain(name)}={_plain(known)}": f"Yes, it is {quote(known)}" for known in shown}
    choices[f"{_plain(name)}={_plain(name)}"] = f"No, it is another {noun}"
    text = f"Is {quote(name)} the {noun} {' or '.join(map(quote, shown))} of this comparison?"
    return Question("names", text, choices, about=f"{noun}.{name}")


def _index(
    names: Iterable[str], keys: Callable[[str], Iterable[Hashable]]
) -> Mapping[Hashable, list[str]]:
    index: dict[Hashable, list[str]] = defaultdict(list)
    for name in names:
        for key in set(keys(name)):
            index[key].append(name)
    return dict(index)


class _Close:
    def __init__(self, known: Sequence[str]) -> None:
        self._by_likeness = _index(known, likenesses)
        self._by_shortening = _index(known, shortenings)
        self._by_spelling = _index(known, lambda name: [squeezed(name)])

    def to(self, name: str) -> list[str]:
        if not self._by_spelling:
            return []
        found = [self._by_likeness.get(key, []) for key in sorted(likenesses(name))]
        found += [self._by_spelling.get(key, []) for key in shortenings(name)]
        found.append(self._by_shortening.get(squeezed(name), []))
        return [known for names in found for known in names[:_MOST_CHOICES]]


class _AtPoint:
    """The known measurands that lie where one of the table does: "0.3 µm" for 300 nm."""

    def __init__(self, context: Context, subjects: Collection[Subject]) -> None:
        self._places = {name: (axis.value, axis.unit) for name, axis in context.axes.items()}
        self._places |= {name: found for name in context.units if (found := quantity_in(name))}
        self._uses = Counter(map(_place, subjects))
        self._by_number = _index(self._places, lambda name: [self._places[name][0]])
        self._by_size: Mapping[Hashable, list[str]] | None = None

    def of(self, subject: Subject) -> list[str]:
        place = _place(subject)
        if place is None or self._uses[place] > 1 or not self._places:
            return []
        number, unit = place
        found = [n for n in self._by_number.get(number, []) if not unit or not self._places[n][1]]
        if unit:
            if self._by_size is None:
                self._by_size = _index(
                    self._places, lambda n: [units.in_base_units(*self._places[n])]
                )
            found += self._by_size.get(units.in_base_units(number, unit), [])
        # Yy at 410 nm is not Xx at 410 nm.
        return [name for name in found if quantity_in(name) or not subject.group]

    def excludes(self, subject: Subject, known: str) -> bool:
        return bool(_place(subject)) and known in self._places and known not in self.of(subject)


def _place(subject: Subject) -> tuple[Decimal, str] | None:
    return (subject.axis.value, subject.axis.unit) if subject.axis else quantity_in(subject.name)
