"""The stand-alone tools, on a table in a file."""

from collections.abc import Sequence
from pathlib import Path
from typing import IO

import click
from pydantic_core import to_json

from keycomp.cli.refusals import BadInput, refusing_bad_input
from keycomp.engine import limits
from keycomp.engine.errors import quote
from keycomp.engine.wording import listed
from keycomp.reading import ReadOptions


@click.command()
@click.argument("name")
@click.argument("file", type=click.File("rb"))
@click.option(
    "--set", "assignments", multiple=True, metavar="KEY=VALUE", help="One of its options."
)
@click.option("--unit", default="", help="Of the figures.")
@click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark.")
@click.option("--json", "as_json", is_flag=True, help="Print the whole answer as JSON.")
@click.option(
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Also write a .pdf or .docx file.",
)
def tool(
    name: str,
    file: IO[bytes],
    assignments: Sequence[str],
    unit: str,
    decimal: str | None,
    as_json: bool,
    output: Path | None,
) -> None:
    """Run a tool on a table. Needs no database.

    NAME is agreement, homogeneity, mandel, bootstrap, trend, roundness or coverage-region.
    """
    from keycomp.presenting.tools import TOOLS
    from keycomp.reading.plain import PlainTable
    from keycomp.writing.reports import render_blocks
    from keycomp.writing.terminal import blocks_text

    if not (chosen := TOOLS.get(name)):
        raise BadInput(f"{quote(name)} is no tool. They are {listed(TOOLS)}.")
    options = dict(assignment.partition("=")[::2] for assignment in assignments)
    known = [option.name for option in chosen.options]
    if unknown := sorted(options.keys() - set(known)):
        raise BadInput(f"{quote(unknown[0])} is no option of {name}: {listed(known or ['none'])}.")
    with refusing_bad_input():
        content = file.read(limits.TABLE_BYTES + 1)
        table = PlainTable(content, ReadOptions.parse({"decimal": decimal}), unit)
        answer, blocks = chosen.run(table, options)
        if output:
            if output.suffix.lower() not in (".pdf", ".docx"):
                raise BadInput(f"{output} must end in .pdf or .docx.")
            report = render_blocks(chosen.title, blocks, answer, f"report{output.suffix.lower()}")
            try:
                output.write_bytes(report.content)
            except OSError as error:
                raise BadInput(f"{output} cannot be written: {error.strerror}.") from None
    click.echo(to_json(answer, indent=1).decode() if as_json else blocks_text(chosen.title, blocks))
