"""A file to hand out."""

from dataclasses import dataclass

MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    "ics": "text/calendar; charset=utf-8",
    "json": "application/json",
    "pdf": "application/pdf",
    "png": "image/png",
    "svg": "image/svg+xml",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "zip": "application/zip",
}


@dataclass(frozen=True)
class Download:
    name: str
    content: bytes
    media_type: str = "application/octet-stream"

    @classmethod
    def named(cls, *parts: str, content: bytes) -> "Download":
        """One of our own files. The last part ends in its suffix; the others are anyone's text."""
        words = (
            "".join(c if c.isalnum() or c in ".-()" else " " for c in part).split()
            for part in parts
        )
        name = "_".join(filter(None, ("-".join(each)[-60:].lstrip(".-") for each in words)))
        return cls(name, content, MEDIA_TYPES[name.rpartition(".")[2]])
