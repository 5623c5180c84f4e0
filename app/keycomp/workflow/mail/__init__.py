"""Getting queued letters out: retries, reminders, and what a pilot sees of that."""
