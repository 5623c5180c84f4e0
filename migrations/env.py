"""Alembic's entry point. `keycomp.store.schema` runs it, inside a transaction of its own."""

from alembic import context

from keycomp.store.tables import Base

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=Base.metadata,
    render_as_batch=True,
    transactional_ddl=True,
    # A migration must not import our types, which may change after it is written.
    render_item=lambda kind, item, _: (
        "sa.DateTime()" if kind == "type" and type(item).__name__ == "Moment" else False
    ),
)
with context.begin_transaction():
    context.run_migrations()
