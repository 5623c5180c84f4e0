"""Tables in Markdown: cells between bars, and a ruled line under the headings."""

import html
import io
import re
from collections.abc import Iterator

from keycomp.reading.spelling.footnotes import raised

_BAR = re.compile(r"(?<!\\)\|")
_EMPHASIS = re.compile(r"(?<![\w*])(\*\*|__|[*_`$])(?=[^\s*])(.{1,200}?)(?<=[^\s*])\1(?![\w*])")


def is_table(text: str) -> bool:
    lines = text[:100_000].splitlines()[:200]
    return any(_is_rule(line) for line in lines)


def _is_rule(line: str) -> bool:
    return "|" in line and "-" in line and not line.strip(" \t\r\n|:-")


def rows(text: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        if not _is_rule(line):
            inner = line.strip().removeprefix("|").removesuffix("|")
            yield number, [_plain(cell) for cell in _BAR.split(inner)]


def _plain(cell: str) -> str:
    cell = _EMPHASIS.sub(r"\2", cell.strip())
    cell = re.sub(r"<sup>([^<]{1,20})</sup>", lambda found: raised(found[1]), cell)
    cell = re.sub(r"</?(?:sub|[bi]|em|strong)>", "", re.sub(r"<br ?/?>", " ", cell))
    cell = re.sub(r"\[\^(\w\w?)\]", r"[\1]", cell)
    return html.unescape(re.sub(r"\\([|*_])", r"\1", cell)).strip()
