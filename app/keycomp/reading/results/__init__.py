"""From the rows under the headings to measurands and their results."""
