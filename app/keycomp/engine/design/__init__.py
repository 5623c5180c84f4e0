"""The second stage: from the results to the values that a method takes, with their covariance.

What is known of artefacts and dates belongs here, so that no method need know it. Without a design
each result is one value, as it is.
"""
