"""The last stage: figures and sentences, as plain dicts and lists."""
