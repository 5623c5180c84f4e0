"""The installation's own processes and backups. None of it goes into a backup."""

from datetime import datetime

from sqlalchemy import BigInteger
from sqlalchemy.orm import Mapped, mapped_column

from keycomp.store.base import Base, Created, Id


class Worker(Base):
    """A server or a worker. It is alive while its count of beats goes up."""

    __tablename__ = "workers"

    id: Mapped[Id]
    beats: Mapped[int] = mapped_column(default=0)
    # By its own clock, so no other process may judge it by this.
    beat_at: Mapped[Created]
    host: Mapped[str]
    process: Mapped[int]
    serves_pages: Mapped[bool]
    slots: Mapped[int]
    started_at: Mapped[datetime]


class Backup(Base):
    """An attempt at one."""

    __tablename__ = "backups"

    id: Mapped[Id]
    # Who makes a scheduled one. None for one from the command line.
    worker_id: Mapped[str | None]
    started_at: Mapped[Created]
    # In bytes, once its file is whole.
    size: Mapped[int | None] = mapped_column(BigInteger)
    problem: Mapped[str | None]
