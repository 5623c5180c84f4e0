"""Following a file while it is written."""

from pydantic import BaseModel, Field

from keycomp.api.support.dependencies import new_router
from keycomp.workflow.outputs import orders

router = new_router("Files")


class FileProgress(BaseModel):
    progress: float = Field(description="From 0 to 1, which it also reaches if the file fails.")


@router.get("/progress/{ticket}")
async def show_file_progress(ticket: str) -> FileProgress:
    """Of a file that was asked for with this `ticket`. It needs no sign-in."""
    return FileProgress(progress=orders.progress(ticket))
