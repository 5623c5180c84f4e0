"""The DerSimonian–Laird mean."""
