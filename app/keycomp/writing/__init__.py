"""Files out: Word, PDF, workbooks, CSV, figures and plain text."""
