"""Storing and loading the evaluated measurands of an evaluation or a release."""

from collections.abc import Iterable
from typing import Any, cast

from sqlalchemy import insert, null, select
from sqlalchemy.orm import Session

from keycomp.engine.answer.schema import MeasurandAnswer
from keycomp.presenting.evaluation.overview import Overview, overview
from keycomp.store.base import STORED_SCHEMA
from keycomp.store.tables import Sheet
from keycomp.workflow.errors import NotFoundError


def store(db: Session, owner_id: str, answers: Iterable[MeasurandAnswer]) -> None:
    rows = [
        {
            "owner_id": owner_id,
            "position": position,
            "schema": STORED_SCHEMA,
            "overview": overview(answer),
            "answer": {**answer, "pairs": []},
            "pairs": answer["pairs"],
        }
        for position, answer in enumerate(answers)
    ]
    db.execute(insert(Sheet), rows)


def overviews(db: Session, owner_id: str) -> list[Overview]:
    query = select(Sheet.overview).filter_by(owner_id=owner_id).order_by(Sheet.position)
    return cast(list[Overview], list(db.scalars(query)))


def load_all(db: Session, owner_id: str, *, pairs: bool = True) -> list[MeasurandAnswer]:
    columns = select(Sheet.answer, Sheet.pairs if pairs else null())
    query = columns.filter_by(owner_id=owner_id).order_by(Sheet.position)
    return [_joined(answer, its_pairs or []) for answer, its_pairs in db.execute(query)]


def load(db: Session, owner_id: str, position: int) -> MeasurandAnswer:
    query = select(Sheet.answer, Sheet.pairs).filter_by(owner_id=owner_id, position=position)
    if not 0 <= position < 2**31 or not (row := db.execute(query).first()):
        raise NotFoundError("There is no such measurand here.")
    return _joined(*row)


def _joined(answer: dict[str, Any], pairs: list[dict[str, Any]]) -> MeasurandAnswer:
    return cast(MeasurandAnswer, {**answer, "pairs": pairs})
