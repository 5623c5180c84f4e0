"""Tables in; text, charts, workbooks and reports out."""
