"""Users: how they come to be, how they prove who they are, and what administrators can do."""
