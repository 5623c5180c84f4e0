"""The stand-alone tools as people use them: a table in, and figures and charts out."""

from keycomp.formats.tools.agreement import AGREEMENT
from keycomp.formats.tools.bootstrap import BOOTSTRAP
from keycomp.formats.tools.coverage import COVERAGE
from keycomp.formats.tools.roundness import ROUNDNESS
from keycomp.formats.tools.trend import TREND

TOOLS = {tool.name: tool for tool in (AGREEMENT, BOOTSTRAP, TREND, ROUNDNESS, COVERAGE)}
