"""The largest input accepted. docs/api.md states the same figures."""

TABLE_BYTES = 10_000_000
ATTACHMENT_BYTES = 25_000_000
RESULTS_PER_MEASURAND = 500
MEASURANDS = 2_000
RESULTS = 100_000
PAIRS = 1_000_000
TRIALS = 10_000_000
READINGS = 10_000
COMPONENTS = 200

# For calls that answer at once: results × trials, and (sampled pairs + readings) × trials.
IMMEDIATE_DRAWS = 10**8
IMMEDIATE_EXTRA_DRAWS = 10**9
