"""python -m benchmarks [PART ...] prints Markdown tables. The default is the parts on speed."""

import platform
import sys

from benchmarks import endurance, freezes, fuzzing, ratios, readers, reports, tables, times
from keycomp.engine.numerics.threads import cores
from keycomp.workflow.evaluations.computing import versions

SPEED = {
    "ratios": ratios.main,
    "engine": times.engine,
    "growth": times.growth,
    "designs": times.designs,
    "tables": tables.main,
    "stored": times.stored,
    "reports": reports.main,
}
PARTS = SPEED | {
    "readers": readers.main,
    "kills": endurance.kills,
    "freezes": freezes.main,
    "takeover": endurance.takeover,
    "outages": endurance.outages,
    "fuzz": fuzzing.main,
}

if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"There is no part {unknown.pop()}. Choose from {', '.join(PARTS)}.")
print(f"{cores()} cores, {platform.platform(terse=True)}, {versions()}")
for part in sys.argv[1:] or SPEED:
    PARTS[part]()
