"""Evaluate and run metrology key comparisons.

The names exported here are the whole Python interface; the subpackages are internal.
"""

from keycomp.engine.errors import InputError
from keycomp.engine.evaluation import evaluate
from keycomp.version import __version__

__all__ = ["InputError", "__version__", "evaluate"]
