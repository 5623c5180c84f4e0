"""What is derived from stored evaluations and releases, and is not stored itself."""
