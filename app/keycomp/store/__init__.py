"""Tables, and the database that holds them. Alembic owns the schema: see migrations/."""
