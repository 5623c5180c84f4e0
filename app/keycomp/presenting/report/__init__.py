"""What a report says, and in which order. It says each thing once, however many the measurands.

A measurand's tables and sentences are those of its page. `together` and `sentences` merge them.
"""
