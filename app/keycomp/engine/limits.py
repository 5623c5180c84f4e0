"""The largest input accepted. docs/api.md states the same figures."""

REQUEST_BYTES = 60_000_000
TABLE_BYTES = 10_000_000
UNZIPPED_BYTES = 50_000_000
ATTACHMENT_BYTES = 25_000_000
RESULTS_PER_MEASURAND = 500
MEASURANDS = 2_000
RESULTS = 100_000
PAIRS = 1_000_000
TRIALS = 10_000_000
READINGS = 10_000
COMPONENTS = 200
INTEGRATED_RESULTS = 100
# Of the tables of a Word or PDF report. A figure counts as 200.
REPORTED_CELLS = 400_000
REPORTED_CORRELATIONS = 500
ARCHIVE_BYTES = 250_000_000

# For calls that answer at once: results × trials, and other work counted in as many draws.
IMMEDIATE_DRAWS = 10**8
IMMEDIATE_EXTRA_DRAWS = 10**9
