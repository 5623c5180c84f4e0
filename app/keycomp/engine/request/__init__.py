"""What can be asked: the models of a request, with their own checks."""
