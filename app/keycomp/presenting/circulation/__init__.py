"""The artefacts' way round: as tables for documents, and as a timeline."""
