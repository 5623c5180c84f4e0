"""Whole-day events as an iCalendar file (RFC 5545)."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta


@dataclass(frozen=True, kw_only=True)
class Entry:
    # A calendar that has this key already moves its event, instead of adding another.
    key: str
    title: str
    first: date
    last: date
    text: str
    link: str


def write_calendar(entries: Iterable[Entry]) -> bytes:
    from icalendar import Calendar, Event

    now = datetime.now(UTC)
    calendar = Calendar()
    calendar.add("prodid", "-//keycomp//circulation//EN")
    calendar.add("version", "2.0")
    for entry in entries:
        event = Event()
        event.add("uid", f"keycomp-{entry.key}")
        event.add("dtstamp", now)
        # Only a higher number replaces an event that was imported before.
        event.add("sequence", int(now.timestamp()) // 60)
        event.add("summary", entry.title)
        event.add("dtstart", entry.first)
        event.add("dtend", entry.last + timedelta(1))  # The first day that is no part of it.
        event.add("description", f"{entry.text}\n{entry.link}".strip())
        event.add("url", entry.link)
        event.add("transp", "TRANSPARENT")
        calendar.add_component(event)
    return bytes(calendar.to_ical())
