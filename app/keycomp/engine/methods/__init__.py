"""The table of methods. A new method is one module and one entry here."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from operator import or_
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

from keycomp.engine.errors import InputError, Problem, quote
from keycomp.engine.methods.auto import Auto
from keycomp.engine.methods.base import Method
from keycomp.engine.methods.bayes.method import Bayes
from keycomp.engine.methods.compatible_mean import CompatibleMean
from keycomp.engine.methods.cutoff_mean import CutoffWeightedMean
from keycomp.engine.methods.dersimonian_laird.method import DerSimonianLaird
from keycomp.engine.methods.external import External
from keycomp.engine.methods.least_squares.method import LeastSquares
from keycomp.engine.methods.linear_pool import LinearPool
from keycomp.engine.methods.plain_estimators import Huber, Mean, Median
from keycomp.engine.methods.procedure_a import ProcedureA
from keycomp.engine.methods.procedure_b.method import ProcedureB
from keycomp.engine.methods.random_effects import MandelPaule, PowerModeratedMean, Reml
from keycomp.engine.methods.regression import Regression

METHODS: dict[str, type[Method]] = {
    "auto": Auto,
    "procedure-a": ProcedureA,
    "procedure-b": ProcedureB,
    "mean": Mean,
    "median": Median,
    "huber": Huber,
    "cutoff-weighted-mean": CutoffWeightedMean,
    "dersimonian-laird": DerSimonianLaird,
    "mandel-paule": MandelPaule,
    "reml": Reml,
    "power-moderated-mean": PowerModeratedMean,
    "compatible-mean": CompatibleMean,
    "bayes": Bayes,
    "linear-pool": LinearPool,
    "external": External,
    "least-squares": LeastSquares,
    "regression": Regression,
}


def parse_settings(given: object) -> Method:
    if isinstance(given, Method):
        return given
    if not isinstance(given, Mapping):
        raise InputError([Problem('must be an object, such as {"method": "procedure-a"}')])
    name = given.get("method", "auto")
    if not isinstance(name, str) or name not in METHODS:
        message = f"must be one of {', '.join(METHODS)}, not {quote(name)}"
        raise InputError.at("method", message=message)
    method = METHODS[name]
    try:
        return method.parse(given)
    except InputError as error:
        known = ", ".join(field for field in method.model_fields if field != "method")
        unknown = f"is not a setting of {name}, which takes {known}"
        raise InputError(
            replace(p, message=unknown) if p.path and p.path[0] not in method.model_fields else p
            for p in error.problems
        ) from None


_ANY_METHOD = reduce(or_, METHODS.values())
Settings = Annotated[
    Method,
    PlainValidator(parse_settings, json_schema_input_type=_ANY_METHOD),
    PlainSerializer(lambda method: method.as_json(), return_type=dict[str, Any]),
]
