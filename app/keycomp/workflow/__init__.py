"""What people do with a comparison: who may, what changes, and what is recorded.

Functions here open their own transactions, and return views that hold only what the caller may
see. The API and the pages show those views and never a table's row.
"""
