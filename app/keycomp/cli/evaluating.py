"""keycomp evaluate."""

import gc
import json
import re
import sys
from collections.abc import Callable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import IO, Any, Literal, get_args, get_origin

import click
from pydantic.fields import FieldInfo
from pydantic_core import to_json

from keycomp.cli.refusals import BadInput, refusing_bad_input
from keycomp.engine import evaluation, limits
from keycomp.engine.answer.schema import Answer
from keycomp.engine.errors import InputError, quote
from keycomp.engine.methods import METHODS
from keycomp.engine.methods.base import Method
from keycomp.engine.tools.pair import of_answer
from keycomp.reading import ReadOptions, bundle, read_matrix, read_table
from keycomp.reading.files import decision_tree, text

_FILE_BY_SUFFIX = {
    ".pdf": "report.pdf",
    ".docx": "report.docx",
    ".xlsx": "results.xlsx",
    ".csv": "doe.csv",
    ".json": "result.json",
}
_SUFFIXES = (*_FILE_BY_SUFFIX, ".svg", ".png")
# White space, and the bytes of byte order marks and of UTF-16.
_BEFORE_JSON = b" \t\r\n\xef\xbb\xbf\xff\xfe\0"


def _choices(info: FieldInfo) -> Sequence[str]:
    kinds = (info.annotation, *get_args(info.annotation))
    return next((get_args(kind) for kind in kinds if get_origin(kind) is Literal), ())


def _reading_options(command: Callable[..., None]) -> Callable[..., None]:
    for name, info in reversed(ReadOptions.model_fields.items()):
        kind = click.Choice(_choices(info)) if _choices(info) else str
        command = click.option(f"--{name}", type=kind, help=info.description)(command)
    return command


class _Evaluate(click.Command):
    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Methods, and what --set can change (the default first)"):
            formatter.write_dl([(name, _help(method)) for name, method in METHODS.items()])


def _help(method: type[Method]) -> str:
    settings = (_setting(key, info) for key, info in method.own_settings_first().items())
    return f"{method.summary()} {', '.join(settings)}"


def _setting(key: str, info: FieldInfo) -> str:
    if info.is_required() or info.default in (None, []):
        return key
    values = dict.fromkeys([str(info.default).lower(), *_choices(info)])
    return f"{key}={'|'.join(values)}"


@click.command(cls=_Evaluate)
@click.argument("files", metavar="FILE...", type=click.File("rb"), nargs=-1, required=True)
@click.option("--method", metavar="NAME", help="One of those below. By default auto.")
@click.option(
    "--set", "assignments", multiple=True, metavar="KEY=VALUE", help="A setting of the method."
)
@click.option("--json", "as_json", is_flag=True, help="Print the whole answer as JSON.")
@click.option(
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    multiple=True,
    help="Also write a .pdf, .docx, .xlsx, .csv or .json file, or the DoE chart as .svg or .png.",
)
@click.option(
    "--sections",
    multiple=True,
    metavar="NAMES",
    help="Those of a .pdf or .docx report, such as summary,doe or usual,pairs or all.",
)
@click.option(
    "--pairs",
    "with_pairs",
    is_flag=True,
    help="Also print the pairs, with ζ and their intervals of agreement.",
)
@click.option("--pair", nargs=2, metavar="A B", help="Also print the statement for one pair.")
@click.option(
    "--correlations", type=click.File("rb"), help="A matrix of correlations among the results."
)
@_reading_options
def evaluate(
    files: Sequence[IO[bytes]],
    method: str | None,
    assignments: Sequence[str],
    as_json: bool,
    output: Sequence[Path],
    sections: Sequence[str],
    with_pairs: bool,
    pair: tuple[str, str] | None,
    correlations: IO[bytes] | None,
    **reading: str | None,
) -> None:
    """Evaluate a table of results, or a JSON request. Needs no database.

    FILE is CSV or other text, .xlsx, .xls, .ods, .ncb or .json, or - for standard input. Digital
    calibration certificates (.xml) can be given several at once.
    """
    # The command makes many small objects, and ends soon. Searching them for cycles is waste.
    gc.freeze()
    gc.set_threshold(200_000)
    for path in output:
        for source in filter(None, [*files, correlations]):
            _check_output(path, source=source)
    with refusing_bad_input():
        _check_sections(sections, output)
        options = ReadOptions.parse({name: value for name, value in reading.items() if value})
        content = bundle(
            [(Path(str(f.name)).name, f.read(limits.REQUEST_BYTES + 1)) for f in files]
        )
        settings = _settings(method, assignments)
        if (request := _request_in(content, options)) is None:
            answer = _evaluate_table(content, correlations, options, settings)
        elif correlations:
            raise BadInput("--correlations goes with a table. A JSON request has its own.")
        else:
            answer = _evaluate_request(request, settings)
        measurands = answer["measurands"]
        for measurand in measurands:
            for warning in measurand["warnings"]:
                _warn(f"{measurand['name']}: {warning}" if len(measurands) > 1 else warning)
        for path in output:
            _write(answer, path, sections)
        statements = [of_answer(each, *pair)["statement"] for each in measurands] if pair else []
    if as_json:
        click.echo(to_json(answer, indent=1).decode())
    else:
        from keycomp.writing.terminal import answer_text

        click.echo("\n\n".join([answer_text(answer, with_pairs=with_pairs), *statements]))


def _check_output(path: Path, *, source: IO[bytes]) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise BadInput(f"--output must end in one of {', '.join(_SUFFIXES)}.")
    if path.exists() and Path(source.name).exists() and path.samefile(source.name):
        raise BadInput("--output names the input, which would be lost.")


def _check_sections(sections: Sequence[str], output: Sequence[Path]) -> None:
    if sections:
        from keycomp.presenting.report.sections import asked_for

        asked_for(sections)
        if not any(path.suffix.lower() in (".pdf", ".docx") for path in output):
            raise BadInput("--sections needs an --output that ends in .pdf or .docx.")


def _warn(message: str) -> None:
    click.echo(f"Warning: {_with_flags(message)}", err=True)


def _with_flags(message: str) -> str:
    return re.sub(r"the option “(\w+)”", r"--\1", message)


def _settings(method: str | None, assignments: Sequence[str]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise BadInput(f"--set takes KEY=VALUE, not {quote(assignment)}.")
        is_json = value == "null" or value.startswith(("[", "{"))
        settings[key.strip()] = _json(value, f"--set {key}") if is_json else value
    return settings | ({"method": method} if method else {})


def _json(content: str, what: str) -> Any:
    try:
        return json.loads(content, parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise BadInput(f"{what} is not valid JSON: {error}") from None


def _request_in(content: bytes, options: ReadOptions) -> dict[str, Any] | None:
    """None for anything else, even in JSON, which the reader takes or explains."""
    if not content[:200].lstrip(_BEFORE_JSON).startswith(b"{"):
        return None
    request: dict[str, Any] = _json(text.decode(content, options.encoding)[0], "The file")
    is_request = request.keys() & {"measurands", "settings"} and not decision_tree.is_request(
        request
    )
    return request if is_request else None


def _evaluate_request(request: dict[str, Any], settings: dict[str, Any]) -> Answer:
    own = request.get("settings", {})
    if settings and isinstance(own, dict):
        # The file's settings are those of its method, and may not suit another.
        same_method = settings.get("method") in (None, own.get("method", "auto"))
        request["settings"] = own | settings if same_method else settings
    return evaluation.evaluate(request)


def _evaluate_table(
    content: bytes, correlations: IO[bytes] | None, options: ReadOptions, settings: dict[str, Any]
) -> Answer:
    table = read_table(content, options)
    if correlations and table.usable:
        read_matrix(correlations.read(limits.TABLE_BYTES + 1), options.encoding).add_to(table)
    for note in table.notes:
        _warn(note)
    try:
        request = table.request()
    except InputError as error:
        raise BadInput(_with_flags(str(error))) from None
    with table.locating():
        return evaluation.evaluate({**request, "settings": settings})


def _write(answer: Answer, path: Path, sections: Sequence[str]) -> None:
    from keycomp.writing.reports import LONG_FILES, REPORTS, Report, render

    suffix = path.suffix.lower()
    chart = "1-doe" if len(answer["measurands"]) == 1 else "overview"
    name = _FILE_BY_SUFFIX.get(suffix, chart + suffix)
    quiet = not (name in LONG_FILES and len(answer["measurands"]) > 1 and sys.stderr.isatty())
    with click.progressbar(
        length=100, label=f"Writing {path}", show_eta=False, file=sys.stderr, hidden=quiet
    ) as bar:

        def progress(fraction: float) -> None:
            bar.update(int(100 * fraction) - bar.pos)

        own = sections if name in REPORTS else ()
        content = render(Report(answer), name, own, progress).content
        progress(1)
    try:
        path.write_bytes(content)
    except OSError as error:
        raise BadInput(f"{path} cannot be written: {error.strerror}.") from None
