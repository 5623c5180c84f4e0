"""Finding what a later version has taken away. Adding is always allowed."""

_FLOORS = ("minimum", "exclusiveMinimum", "minLength", "minItems")
_CEILINGS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")


def lost(then, now, where):
    """Every part of one JSON answer that another lacks or has changed."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            yield from lost(value, now.get(key), f"{where}.{key}")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for number, pair in enumerate(zip(then, now, strict=True)):
            yield from lost(*pair, f"{where}[{number}]")
    elif then != now:
        yield where


def breaks(then, now):
    """What a program written against one OpenAPI document would miss in another."""
    for path, operations in then["paths"].items():
        for method, old in operations.items():
            where, new = f"{method.upper()} {path}", now["paths"].get(path, {}).get(method)
            if new is None:
                yield f"{where} is gone"
                continue
            sent = _Schemas(then, now, sent=True)
            yield from sent.compare(_request(old), _request(new), where)
            answered = _Schemas(then, now, sent=False)
            yield from answered.compare(_successes(old), _successes(new), where)


def _by_media_type(body):
    content = body.get("content", {})
    return {"properties": {kind: each.get("schema", {}) for kind, each in content.items()}}


def _request(operation):
    parameters, body = operation.get("parameters", []), operation.get("requestBody", {})
    required = [each["name"] for each in parameters if each.get("required")]
    return {
        "properties": {each["name"]: each["schema"] for each in parameters}
        | {"body": _by_media_type(body)},
        "required": required + ["body"] * body.get("required", False),
    }


def _successes(operation):
    responses = operation["responses"].items()
    return {"properties": {code: _by_media_type(each) for code, each in responses if code < "300"}}


class _Schemas:
    def __init__(self, then, now, *, sent):
        self.then, self.now, self.sent = then, now, sent

    def _options(self, schema, document):
        if "$ref" in schema:
            name = schema["$ref"].rpartition("/")[2]
            return self._options(document["components"]["schemas"][name], document)
        choices = schema.get("anyOf") or schema.get("oneOf")
        return (
            [o for each in choices for o in self._options(each, document)] if choices else [schema]
        )

    def compare(self, then, now, where):
        for old in self._options(then, self.then):
            yield from min(
                (list(self._compare_one(old, new, where)) for new in self._options(now, self.now)),
                key=len,
            )

    def _compare_one(self, old, new, where):
        if any(old.get(key) != new.get(key) for key in ("type", "const")):
            yield f"{where} has another type"
        if "enum" in new and not set(old.get("enum", [None])) <= set(new["enum"]):
            yield f"{where} has lost a choice"
        was, now = set(old.get("required", [])), set(new.get("required", []))
        for name in now - was if self.sent else was - now:
            yield f"{where}.{name} is now {'required' if self.sent else 'optional'}"
        for key in _FLOORS + _CEILINGS if self.sent else ():
            looser = min if key in _FLOORS else max
            if key in new and (key not in old or looser(old[key], new[key]) != new[key]):
                yield f"{where} has a tighter {key}"
        if "items" in old:
            yield from self.compare(old["items"], new.get("items", {}), where)
        for name, schema in old.get("properties", {}).items():
            if name in new.get("properties", {}):
                yield from self.compare(schema, new["properties"][name], f"{where}.{name}")
            else:
                yield f"{where}.{name} is gone"
