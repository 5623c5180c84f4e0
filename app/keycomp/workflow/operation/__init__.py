"""Looking after the installation: its backups, and what its administrator sees of it."""
