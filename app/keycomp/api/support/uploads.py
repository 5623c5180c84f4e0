"""A table sent as multipart form data, with the options for reading it."""

from typing import Annotated

from fastapi import Form, UploadFile
from pydantic import Field

from keycomp.engine import limits
from keycomp.reading import ReadOptions, bundle
from keycomp.workflow.comparisons.imports import Mode


class TableForm(ReadOptions):
    file: UploadFile | list[UploadFile] = Field(
        description="A table, or one or more digital calibration certificates."
    )

    @property
    def content(self) -> bytes:
        files = self.file if isinstance(self.file, list) else [self.file]
        return bundle([(each.filename or "", content_of(each)) for each in files])


class ImportForm(TableForm):
    mode: Mode = Field(
        "replace", description="`add` keeps a laboratory's results of other dates and artefacts."
    )


class CorrelatedTableForm(TableForm):
    correlations: UploadFile | None = Field(
        None, description="A matrix of correlations among the table's results."
    )


def content_of(upload: UploadFile) -> bytes:
    """One byte past the limit is enough for the reader to refuse it."""
    return upload.file.read(limits.TABLE_BYTES + 1)


TableUpload = Annotated[TableForm, Form(media_type="multipart/form-data")]
CorrelatedTableUpload = Annotated[CorrelatedTableForm, Form(media_type="multipart/form-data")]
ImportUpload = Annotated[ImportForm, Form(media_type="multipart/form-data")]
