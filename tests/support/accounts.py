"""One-time links, and making time pass for them."""

import re
from datetime import timedelta

from sqlalchemy import update

from keycomp.store.base import now


def path_of(link):
    return re.sub(r"^http://[^/]+", "", link)


def expire(server, table, **where):
    with server.installation.site.database.writing() as db:
        db.execute(update(table).filter_by(**where).values(expires_at=now() - timedelta(seconds=1)))
