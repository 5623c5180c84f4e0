"""How a command says no."""

from collections.abc import Iterator
from contextlib import contextmanager

import click

from keycomp.engine.errors import InputError


class BadInput(click.ClickException):
    exit_code = 2


@contextmanager
def refusing_bad_input() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise BadInput(str(error)) from None
