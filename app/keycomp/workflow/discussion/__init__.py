"""Comments on the protocol and on drafts."""
