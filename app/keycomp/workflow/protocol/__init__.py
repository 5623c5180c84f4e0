"""The protocol: its versions, who has accepted them, and its first draft."""
