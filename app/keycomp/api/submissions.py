"""Laboratories' results and their attachments."""

from fastapi import Response, UploadFile

from keycomp.api.support.dependencies import Acronym, Member, new_router
from keycomp.api.support.uploads import ImportUpload, TableUpload
from keycomp.engine import limits
from keycomp.reading import read_table
from keycomp.web import download_response
from keycomp.workflow.comparisons import imports
from keycomp.workflow.evaluations import stability_checks
from keycomp.workflow.outputs import downloads
from keycomp.workflow.submissions import attachments, receipts, submitting

router = new_router("Submissions", "/comparisons/{comparison_id}")
_OWN = "/submissions/{acronym}"


@router.put(_OWN)
def submit(
    visit: Member, acronym: Acronym, new: submitting.NewSubmission
) -> receipts.SubmissionView:
    """Store all of a laboratory's results as a new revision."""
    return submitting.submit(visit, acronym, new)


@router.get(_OWN)
def show_submission(
    visit: Member, acronym: Acronym, revision: int | None = None
) -> receipts.SubmissionView:
    """The latest revision, or the one asked for."""
    return receipts.show(visit, acronym, revision)


@router.post(f"{_OWN}/preview")
def preview(visit: Member, acronym: Acronym, results: submitting.Results) -> receipts.Preview:
    """What would be stored, with its warnings."""
    return submitting.preview(visit, acronym, results)


@router.get(f"{_OWN}/template", response_class=Response)
def download_template(visit: Member, acronym: Acronym) -> Response:
    """An Excel workbook to fill in."""
    return download_response(downloads.template(visit, acronym))


@router.post(f"{_OWN}/read")
def read_own_table(visit: Member, acronym: Acronym, table: TableUpload) -> receipts.Preview:
    """Read the template, or another table of the laboratory's. Send `results` on to store them."""
    context = imports.own_context(visit, acronym)
    found = read_table(table.content, table, context)
    seen = submitting.preview(visit, acronym, imports.own_results(visit, found, context))
    return seen.model_copy(update={"warnings": [*found.notes, *seen.warnings]})


@router.get(f"{_OWN}/receipts/{{revision}}")
def show_receipt(visit: Member, acronym: Acronym, revision: int) -> receipts.Receipt:
    return receipts.receipt(visit, acronym, revision)


@router.post(f"{_OWN}/confirmation")
def confirm(
    visit: Member, acronym: Acronym, confirmation: submitting.Confirmation | None = None
) -> receipts.SubmissionView:
    """Stand by results that the pilot entered, or asked you to check."""
    return submitting.confirm(visit, acronym, confirmation or submitting.Confirmation())


@router.post(f"{_OWN}/attachments", status_code=201)
def upload_attachment(
    visit: Member, acronym: Acronym, file: UploadFile
) -> attachments.AttachmentView:
    """It becomes part of the next revision that the caller stores."""
    content = file.file.read(limits.ATTACHMENT_BYTES + 1)
    return attachments.upload(visit, acronym, file.filename or "", content)


@router.get(f"{_OWN}/attachments/{{attachment_id}}", response_class=Response)
def download_attachment(visit: Member, acronym: Acronym, attachment_id: str) -> Response:
    return download_response(attachments.download(visit, acronym, attachment_id))


@router.delete(f"{_OWN}/attachments/{{attachment_id}}", status_code=204)
def discard_attachment(visit: Member, acronym: Acronym, attachment_id: str) -> None:
    """Only one that no revision lists."""
    attachments.discard(visit, acronym, attachment_id)


@router.post(f"{_OWN}/attachments/{{attachment_id}}/retraction", status_code=204)
def retract_attachment(visit: Member, acronym: Acronym, attachment_id: str) -> None:
    """Erase a file that a revision lists. Its name and hash stay."""
    attachments.retract(visit, acronym, attachment_id)


@router.post("/stability-checks")
def send_stability_checks(visit: Member) -> stability_checks.Sent:
    """Show each laboratory its results over the pilot's, scaled to a mean of one."""
    return stability_checks.send(visit)


@router.get(f"{_OWN}/stability-check")
def show_stability_check(visit: Member, acronym: Acronym) -> stability_checks.StabilityCheck | None:
    """The last that the pilot sent, or null."""
    return stability_checks.show(visit, acronym)


@router.post("/imports")
def import_table(visit: Member, table: ImportUpload, preview: bool = False) -> imports.ImportReport:
    """The pilot's table of many laboratories' results. Unknown laboratories and measurands are
    added. With `preview` nothing is stored."""
    found = imports.read(visit, table.content, table)
    return imports.import_table(visit, found, mode=table.mode, store=not preview)
