"""The fifth stage: linking later comparisons to their root, whose reference value never changes.

Every uncertain quantity is carried as a vector whose dot products are covariances: its loadings on
independent factors for the formulae, or its centred draws for the bootstrap. So the joint
covariance of all degrees of equivalence goes along a chain by plain arithmetic.
"""
