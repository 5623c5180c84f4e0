"""What an earlier version computed wrongly, found from a stored request and its answer.

docs/operations.md has the same table for users.
"""
