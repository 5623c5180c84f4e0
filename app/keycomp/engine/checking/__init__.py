"""Finding a request's faults, and what it will cost, before any long work starts."""
