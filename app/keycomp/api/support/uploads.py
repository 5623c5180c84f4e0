"""A table sent as multipart form data, with the options for reading it."""

from typing import Annotated

from fastapi import Form, UploadFile

from keycomp.engine import limits
from keycomp.reading import ReadOptions


class TableForm(ReadOptions):
    file: UploadFile

    @property
    def content(self) -> bytes:
        """One byte past the limit is enough for the reader to refuse it."""
        return self.file.file.read(limits.TABLE_BYTES + 1)


TableUpload = Annotated[TableForm, Form(media_type="multipart/form-data")]
