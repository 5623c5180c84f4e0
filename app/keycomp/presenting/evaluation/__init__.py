"""What is shown of evaluated measurands. `sections` puts the parts in order."""
