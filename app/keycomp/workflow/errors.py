"""Refusals that are not about the input's form. Each message is for the person refused."""


class RefusedError(Exception):
    status = 400
    title = "Refused"


class NotSignedInError(RefusedError):
    status = 401
    title = "Not signed in"


class ForbiddenError(RefusedError):
    status = 403
    title = "Not allowed"


class NotFoundError(RefusedError):
    """Also for whatever the caller must not know to exist."""

    status = 404
    title = "Not found"

    def __init__(self, message: str = "There is nothing here, or it is not yours to see.") -> None:
        super().__init__(message)


class ConflictError(RefusedError):
    status = 409
    title = "Not possible now"


class EditedMeanwhileError(ConflictError):
    title = "Changed by someone else"

    def __init__(self, what: str) -> None:
        super().__init__(
            f"Someone else changed {what} while you were editing, so your version was not stored. "
            "Look at theirs; sending yours again then replaces it."
        )


class TooManyError(RefusedError):
    status = 429
    title = "Too many requests"

    def __init__(self, message: str, *, retry_after: int) -> None:
        super().__init__(message)
        self.retry_after = retry_after
