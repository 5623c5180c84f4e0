"""Getting the artefacts round: the schedule, hand-overs, and what to do when it goes wrong.

Every member reads the schedule, so nothing that they see of it depends on anyone's results.
"""
