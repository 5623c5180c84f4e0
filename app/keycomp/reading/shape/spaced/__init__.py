"""Text whose cells are parted only by spaces, as it is copied from a PDF."""
