"""The part of a form that takes a table: pasted or as a file, with the answers for reading it."""

import base64
import binascii
from contextlib import suppress
from dataclasses import dataclass, field, replace

from keycomp.engine import limits
from keycomp.engine.errors import InputError, Problem
from keycomp.pages.support.forms import Form, SentFile
from keycomp.reading import Matrix, ReadOptions, bundle, read_matrix
from keycomp.workflow.digests import sha256

# A file up to this size is shown in the paste box, where its faults can be mended.
_EDITABLE_BYTES = 200_000
OPTION_NAMES = tuple(name for name in ReadOptions.model_fields if name != "columns")


def answers_in(form: Form) -> dict[str, str]:
    """Each question about a name has a field of its own, and all add to the one option."""
    answers = form.filled(*OPTION_NAMES)
    if names := [*filter(None, [answers.get("names")]), *form.named_from("names.").values()]:
        answers["names"] = "; ".join(names)
    return answers


def sent_matrix(form: Form) -> Matrix | None:
    """The correlations that were pasted or chosen. A file's are put into the box as text."""
    if sent := next(form.files("matrix_file", limits.TABLE_BYTES), None):
        matrix = read_matrix(sent.content)
        form.set("matrix", matrix.as_text())
        return matrix
    return (
        read_matrix(form["matrix"].encode("utf-8", "replace")) if form["matrix"].strip() else None
    )


@dataclass(frozen=True)
class SentTable:
    """Nothing is stored between the steps, so the page carries the table along."""

    text: str = ""
    # Of a file that is not shown as text.
    file: bytes = b""
    file_name: str = ""
    answers: dict[str, str] = field(default_factory=dict)
    roles: tuple[str, ...] = ()

    @classmethod
    def from_form(cls, form: Form) -> "SentTable":
        table = cls._as_sent(form)
        table = replace(table, text=table.text.replace("\r\n", "\n").replace("\r", "\n"))
        # An answer holds for the table that it was given for. Another table must be asked again.
        if form["answers_for"] != table.fingerprint:
            return table
        return replace(table, answers=answers_in(form), roles=tuple(form.all("role")))

    @classmethod
    def _as_sent(cls, form: Form) -> "SentTable":
        """A new file comes first, then pasted text, then the file carried from the last step."""
        files = list(form.files("file", limits.TABLE_BYTES))
        if len(files) > 1:
            return cls._of_several(files)
        for sent in files:
            if len(sent.content) <= _EDITABLE_BYTES and b"\0" not in sent.content:
                with suppress(UnicodeError):
                    return cls(sent.content.decode("utf-8-sig"), file_name=sent.name)
            return cls(file=sent.content, file_name=sent.name)
        if not form["table"].strip():
            with suppress(binascii.Error, ValueError):
                return cls(form["table"], base64.b64decode(form["carried"]), form["carried_name"])
        return cls(form["table"])

    @classmethod
    def _of_several(cls, files: list[SentFile]) -> "SentTable":
        name = f"{files[0].name} and {len(files) - 1} more"
        try:
            return cls(file=bundle([(each.name, each.content) for each in files]), file_name=name)
        except InputError:  # They are too large together, which the reader will say of this.
            return cls(file=b"".join(each.content for each in files), file_name=name)

    @property
    def content(self) -> bytes:
        return self.file or self.text.encode("utf-8", "replace")

    @property
    def carried(self) -> str:
        return base64.b64encode(self.file).decode() if len(self.file) <= limits.TABLE_BYTES else ""

    @property
    def fingerprint(self) -> str:
        return sha256(self.carried or self.text)[:16]

    def answer(self, option: str) -> str:
        return self.answers.get(option, "")

    def options(self) -> ReadOptions:
        if not self.content.strip():
            raise InputError([Problem("Paste a table, or choose a file.")])
        columns = ",".join(self.roles).rstrip(",") or None
        return ReadOptions.parse({**self.answers, "columns": columns})
