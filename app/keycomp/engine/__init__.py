"""Numbers in, numbers out. Nothing here knows a database, a file or the web."""
