"""The second stage: from the results to the values that a method takes, with their covariance.

What is known of artefacts and dates belongs here, so that no method need know it. Later stages see
only the `Data` that this one hands on.
"""

from keycomp.engine.inputs.data import Data


def values_of(results: Data) -> Data:
    """Without a design each result is one value, as it is."""
    return results
