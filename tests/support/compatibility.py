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
    sent = _Schemas(then, now, sent=True)
    answered = _Schemas(then, now, sent=False)
    for path, operations in then["paths"].items():
        for method, old in operations.items():
            where = f"{method.upper()} {path}"
            new = now["paths"].get(path, {}).get(method)
            if new is None:
                yield f"{where} is gone"
                continue
            yield from sent.compare(_request(old), _request(new), where)
            yield from answered.compare(_successes(old), _successes(new), where)


def _by_media_type(body):
    content = body.get("content", {})
    return {"properties": {kind: each.get("schema", {}) for kind, each in content.items()}}


def _request(operation):
    """Its parameters and its body, as the schema of one object."""
    parameters = operation.get("parameters", [])
    body = operation.get("requestBody", {})
    properties = {each["name"]: each["schema"] for each in parameters}
    required = [each["name"] for each in parameters if each.get("required")]
    if body.get("required"):
        required.append("body")
    return {"properties": properties | {"body": _by_media_type(body)}, "required": required}


def _successes(operation):
    responses = operation["responses"].items()
    return {"properties": {code: _by_media_type(each) for code, each in responses if code < "300"}}


def _options(schema, document):
    """The plain schemas that this one allows, with references followed and unions opened."""
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return _options(document["components"]["schemas"][name], document)
    if choices := schema.get("anyOf") or schema.get("oneOf"):
        return [option for choice in choices for option in _options(choice, document)]
    return [schema]


def _tighter_limits(old, new):
    for key in _FLOORS + _CEILINGS:
        looser = min if key in _FLOORS else max
        if key in new and (key not in old or looser(old[key], new[key]) != new[key]):
            yield key


class _Schemas:
    """Compares what a program sends, or else what it is answered, in two documents."""

    def __init__(self, then, now, *, sent):
        self.then = then
        self.now = now
        self.sent = sent

    def compare(self, then, now, where):
        """Each old option is held against the new one that is most like it."""
        for old in _options(then, self.then):
            attempts = [list(self._compare_one(old, new, where)) for new in _options(now, self.now)]
            yield from min(attempts, key=len)

    def _compare_one(self, old, new, where):
        if any(old.get(key) != new.get(key) for key in ("type", "const")):
            yield f"{where} has another type"
        if "enum" in new and not set(old.get("enum", [None])) <= set(new["enum"]):
            yield f"{where} has lost a choice"
        was_required = set(old.get("required", []))
        is_required = set(new.get("required", []))
        if self.sent:
            yield from (f"{where}.{name} is now required" for name in is_required - was_required)
            yield from (f"{where} has a tighter {key}" for key in _tighter_limits(old, new))
        else:
            yield from (f"{where}.{name} is now optional" for name in was_required - is_required)
        if "items" in old:
            yield from self.compare(old["items"], new.get("items", {}), where)
        for name, schema in old.get("properties", {}).items():
            if name in new.get("properties", {}):
                yield from self.compare(schema, new["properties"][name], f"{where}.{name}")
            else:
                yield f"{where}.{name} is gone"
