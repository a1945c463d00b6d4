"""`python benchmarks/plot_ratios.py RATIOS.json PICTURE`: the lead over the fastest peer."""

import json
import sys
from pathlib import Path

from matplotlib.figure import Figure

PEERS = (
    "PIQP dense",
    "PIQP",
    "DAQP",
    "HiGHS",
    "Clarabel",
    "OSQP",
    "LIBSVM",
    "cvxcla",
    "qpth",
    "QOCO",
)

if __name__ == "__main__":
    leads = {}
    for problem, times in json.loads(Path(sys.argv[1]).read_text()).items():
        if peer := min(set(times) & set(PEERS), key=times.get, default=None):
            leads[f"{problem} ({peer})"] = times[peer] / times["fastpdip"]
    figure = Figure((8, 1 + 0.25 * len(leads)), layout="constrained")
    ax = figure.subplots()
    ax.bar_label(ax.barh(list(leads), list(leads.values()), log=True), fmt="%.3g", padding=3)
    limits = min(1, *leads.values()) / 2, 2 * max(leads.values())
    ax.axvline(1, color="black", linewidth=1)
    ax.set(xlabel="the peer's time over fastpdip's", xlim=limits)
    ax.invert_yaxis()
    figure.savefig(sys.argv[2], dpi=85)
