"""The stand-alone tools as people use them: a table in, and figures and charts out."""

from keycomp.presenting.tools.agreement import AGREEMENT
from keycomp.presenting.tools.bootstrap import BOOTSTRAP
from keycomp.presenting.tools.coverage import COVERAGE
from keycomp.presenting.tools.homogeneity import HOMOGENEITY
from keycomp.presenting.tools.mandel import MANDEL
from keycomp.presenting.tools.roundness import ROUNDNESS
from keycomp.presenting.tools.trend import TREND

TOOLS = {
    tool.name: tool
    for tool in (AGREEMENT, HOMOGENEITY, MANDEL, BOOTSTRAP, TREND, ROUNDNESS, COVERAGE)
}
