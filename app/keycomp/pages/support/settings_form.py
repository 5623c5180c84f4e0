"""The form for a method's settings, derived from the methods' own models."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal, get_args, get_origin
from urllib.parse import parse_qsl

from pydantic.fields import FieldInfo

from keycomp.engine.errors import InputError, Problem
from keycomp.engine.methods import METHODS, parse_settings
from keycomp.engine.methods.base import Method
from keycomp.pages.support.forms import Form
from keycomp.presenting.choices import choice_title


@dataclass(frozen=True)
class SettingField:
    key: str
    # In the form. Every method has fields of its own, so that each keeps its defaults.
    name: str
    title: str
    help: str
    default: object
    is_flag: bool
    choices: Mapping[str, str]
    # The values that other settings must have for this one to apply.
    when: Mapping[str, Sequence[str]]
    # It is shown in the open, not under "More settings".
    prominent: bool

    def shown(self, settings: Mapping[str, Any] | None, method: str) -> object:
        value = self.default
        if settings and settings.get("method") == method:
            value = settings.get(self.key, self.default)
        if isinstance(value, list):
            return "; ".join(map(_as_typed, value))
        return f"{value:.12g}" if isinstance(value, float) else value

    def applies(self, form: Form, method: str) -> bool:
        return all(form[_name(method, key)] in values for key, values in self.when.items())


def _name(method: str, key: str) -> str:
    return f"settings.{method}.{key}"


def _as_typed(item: object) -> str:
    if isinstance(item, dict):
        return " ".join(str(part) for part in item.values() if part is not None)
    return str(item)


@dataclass(frozen=True)
class MethodForm:
    name: str
    title: str
    family: str
    summary: str
    fields: Sequence[SettingField]


def _field(method: str, key: str, info: FieldInfo) -> SettingField:
    options = get_args(info.annotation) if get_origin(info.annotation) is Literal else ()
    extra: Any = info.json_schema_extra or {}
    return SettingField(
        key=key,
        name=_name(method, key),
        title=info.title or key,
        help=info.description or "",
        default=None if info.is_required() else info.default,
        is_flag=info.annotation is bool,
        choices={o: choice_title(o) for o in options},
        when=extra.get("x-when", {}),
        prominent=info.is_required() or extra.get("x-prominent", False),
    )


@cache
def method_forms() -> Sequence[MethodForm]:
    return [
        MethodForm(
            name,
            method.title,
            method.family,
            method.summary(),
            [_field(name, key, info) for key, info in method.own_settings_first().items()],
        )
        for name, method in METHODS.items()
    ]


def _method_form(name: str | None) -> MethodForm | None:
    return next((each for each in method_forms() if each.name == name), None)


def settings_from(form: Form) -> Method | None:
    """None where no method is chosen. Faults are reported under the form's own field names."""
    chosen = _method_form(form["method"])
    if chosen is None:
        return None
    given: dict[str, object] = {"method": chosen.name}
    for field in chosen.fields:
        if not field.applies(form, chosen.name):
            continue
        if field.is_flag:
            given[field.key] = form.flag(field.name)
        elif text := form[field.name].strip():
            given[field.key] = text
    try:
        return parse_settings(given)
    except InputError as error:
        raise InputError(_in_form(problem, chosen) for problem in error.problems) from None


def _in_form(problem: Problem, method: MethodForm) -> Problem:
    titles = {field.key: field.title for field in method.fields}
    place = titles.get(str(problem.path[0]), "") if problem.path else method.title
    return replace(problem, path=("settings", method.name, *problem.path[:1]), place=place)


def take_advice(form: Form) -> None:
    """If the button under the advice was pressed, fill in the form as its suggestion says."""
    suggestion = dict(parse_qsl(form["apply"]))
    chosen = _method_form(suggestion.get("method"))
    if chosen is None:
        return
    before = form["method"]
    form.set("method", chosen.name)
    for field in chosen.fields:
        if before and field.key in Method.model_fields:  # What every method has stays as it was.
            otherwise = form[_name(before, field.key)]
        else:
            otherwise = "" if field.default in (None, False) else str(field.default)
        form.set(field.name, suggestion.get(field.key, otherwise))
