"""What follows from deviations: ζ, agreement, compatibility and capabilities."""
