"""What is shown of an evaluated series: its `curves`, their `charts`, and its `sections`."""
