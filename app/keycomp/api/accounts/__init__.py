"""Users and institutes."""
