"""The commands that work on an installation. Whoever can run them can read all of its data."""

import ipaddress
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from keycomp.cli.refusals import BadInput, refusing_bad_input
from keycomp.engine.errors import InputError, validating

if TYPE_CHECKING:
    from keycomp.config import Config
    from keycomp.workflow.site import Site


@contextmanager
def _configured(**given: Any) -> Iterator["Config"]:
    from keycomp.config import Config
    from keycomp.store.database import DatabaseError

    try:
        with validating():
            config = Config(**given)
    except InputError as error:
        faults = (
            f"KEYCOMP_{p.field.upper()}: {p.message}" if p.path else p.message
            for p in error.problems
        )
        raise BadInput("\n".join(faults)) from None
    try:
        with refusing_bad_input():
            yield config
    except DatabaseError as error:
        raise click.ClickException(str(error)) from None


@contextmanager
def _site() -> Iterator["Site"]:
    from keycomp.workflow.site import Site

    with _configured() as config:
        site = Site.open(config)
        try:
            yield site
        finally:
            site.database.close()


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True)
@click.option("--port", default=8000, show_default=True, type=click.IntRange(0, 65535))
@click.option("--demo", is_flag=True, help="With made-up comparisons, in a temporary folder.")
def serve(host: str, port: int, demo: bool) -> None:
    """Start the web application."""
    from keycomp.server import process

    try:
        listener = process.listen(host, port)
    except OSError as error:
        message = f"Cannot listen on {host}, port {port}: {error.strerror}. Try --port."
        raise click.ClickException(message) from None
    with listener:
        if demo and not ipaddress.ip_address(listener.getsockname()[0]).is_loopback:
            raise BadInput(
                "The demonstration needs no password, so it runs on this machine’s loopback "
                "address only."
            )
        configured = _configured_for_demo if demo else _configured_for_serving
        with configured(process.address_of(listener)) as config:
            process.serve(config, listener, is_demo=demo)


@contextmanager
def _configured_for_serving(own_address: str) -> Iterator["Config"]:
    with _configured() as config:
        given = "public_url" in config.model_fields_set
        yield config if given else config.model_copy(update={"public_url": own_address})


@contextmanager
def _configured_for_demo(own_address: str) -> Iterator["Config"]:
    """Apart from the database, mail and backups of a real installation on this machine."""
    isolated = {"database_url": None, "smtp_host": "", "job_slots": 2, "public_tools": True}
    with (
        tempfile.TemporaryDirectory(prefix="keycomp-demo-", ignore_cleanup_errors=True) as folder,
        _configured(
            data_dir=folder, backup_dir=folder, public_url=own_address, **isolated
        ) as config,
    ):
        yield config


@click.command()
def worker() -> None:
    """Take evaluations from the queue, without serving pages."""
    from keycomp.server import process

    with _configured() as config:
        if not config.job_slots:
            raise BadInput("KEYCOMP_JOB_SLOTS is 0, so this worker would take nothing.")
        process.work(config)


@click.group()
def user() -> None:
    """Manage accounts."""


@user.command("add")
@click.argument("email")
@click.option("--name", required=True)
@click.option("--institute", required=True, metavar="ACRONYM")
@click.option("--admin", is_flag=True, help="Let the user manage users and institutes.")
def add_user(email: str, name: str, institute: str, admin: bool) -> None:
    """Make an account, and print a link for setting its password."""
    from keycomp.workflow.accounts import users

    given = {"email": email, "name": name, "institute": institute, "is_admin": admin}
    with _site() as site:
        _, link = users.add(site, users.NewUser.parse(given))
        click.echo(link)


@user.command("reset")
@click.argument("email")
def reset_user(email: str) -> None:
    """Void a user's password, second factor and tokens, and print a link for a new password."""
    from keycomp.workflow.accounts import users

    with _site() as site:
        click.echo(users.reset(site, users.identity_of(site, email).id, by=None))


@click.group()
def token() -> None:
    """Manage API tokens."""


@token.command("create")
@click.argument("email")
def create_token(email: str) -> None:
    """Print a new API token for a user."""
    from keycomp.workflow.accounts import tokens, users
    from keycomp.workflow.site import Caller

    with _site() as site:
        caller = Caller(site, users.identity_of(site, email))
        click.echo(tokens.create(caller, tokens.NewToken(name="From the command line")).token)


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def backup(file: Path) -> None:
    """Write all data to FILE. The server can go on running."""
    from keycomp.store.database import Database, database_url
    from keycomp.workflow.operation.backups import back_up_by_hand

    with _configured() as config:
        records = back_up_by_hand(Database(database_url(config)), file)
        click.echo(f"{records:,} records are backed up in {file}.")


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def restore(file: Path) -> None:
    """Fill an empty installation from a backup."""
    from keycomp.store.backup import restore
    from keycomp.store.database import Database, database_url

    with _configured() as config:
        records = restore(Database(database_url(config)), file)
        click.echo(f"{records:,} records are restored.")


@click.command()
@click.option("--hashes-only", is_flag=True, help="Do not compute the evaluations again.")
def verify(hashes_only: bool) -> None:
    """Check every hash, and compute the stored evaluations again. Exits with 1 on a fault."""
    from keycomp.workflow.archives import integrity

    faults = errata = 0
    with _site() as site:
        for finding in integrity.verify(site, recompute=not hashes_only):
            faults += finding.is_fault
            errata += finding.is_erratum
            label = "FAULT" if finding.is_fault else "ERRATUM" if finding.is_erratum else "ok"
            click.echo(f"{label:<6} {finding.text}")
    if errata:
        click.echo(f"Known errata: {errata}. They are no damage, but those figures are wrong.")
    if faults:
        raise click.ClickException(f"Faults found: {faults}.")
    click.echo("No fault was found.")
