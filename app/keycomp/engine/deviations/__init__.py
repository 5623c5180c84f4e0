"""The fourth stage: deviations with their joint distribution, absolute or relative.

Links and verdicts read what this package hands on, and neither the results nor the method.
"""
