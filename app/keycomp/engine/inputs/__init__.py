"""The first stage: results, with one covariance matrix of every stated source."""
