"""The command line. Each command imports what it needs when it runs, so that all start fast."""

import io
import sys

import click

from keycomp.cli import evaluating, operating, tools
from keycomp.version import __version__


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="keycomp")
def main() -> None:
    """Evaluate and run metrology key comparisons."""
    for stream in (sys.stdout, sys.stderr):
        # A pipe on Windows has a legacy code page by default, which lacks χ and the true minus.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")


for command in (
    evaluating.evaluate,
    tools.tool,
    operating.serve,
    operating.worker,
    operating.user,
    operating.token,
    operating.backup,
    operating.restore,
    operating.verify,
):
    main.add_command(command)
