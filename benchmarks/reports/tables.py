"""Writes the tables of the README and of docs/benchmarks.md from the saved output.

python benchmarks/reports/tables.py [--check]

A table stands between `<!-- table: NAME -->` and `<!-- end -->`. NAME is a key of TABLES, a
Markdown file that a report has printed into benchmarks/results, or else one or more suites.
With --check nothing is written, and a page that is out of date is an error.
"""

import re
import sys
from collections.abc import Iterable

import numpy as np
import saved

PAGES = "README.md", "docs/benchmarks.md"
FAMILIES = {
    "jobs that no method was written for": ("untuned",),
    "simplices": ("simplices", "low_rank"),
    "applied problems, singly and in loops": ("applied", "repeated"),
    "jobs from other fields": ("fields",),
    "second-order cones": ("conic",),
    "logarithms, as smooth terms and as cones": ("logarithms",),
    "fits from a data matrix": ("whole_jobs",),
}
PUBLIC_SETS = {"maros": "Maros-Meszaros", "netlib-feasible": "Netlib, feasible"}


def table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * (lines[0].count("|") - 1) + "|", *lines[1:]])


def rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 99.5 else f"{float(f'{value:.2g}'):g}"


def of_suites(names: list[str]) -> str:
    leads = [lead for lead in saved.leads() if lead.suite in names]
    if not leads:
        raise ValueError(f"no problem of {names} has been saved")
    header = ["problem", "fastpdip (ms)", "fastest peer", "ratio"]
    rows = [[x.problem, rounded(1e3 * x.seconds), x.peer, f"{rounded(x.ratio)}x"] for x in leads]
    if any(lead.trusting_ratio for lead in leads):
        header.append("with `check_convexity=False`")
        for row, lead in zip(rows, leads):
            row.append(f"{rounded(lead.trusting_ratio or lead.ratio)}x")
    return table(header, rows)


def summary() -> str:
    def named(lead: saved.Lead) -> str:
        return f"{rounded(lead.ratio)}x {lead.peer} ({lead.problem})"

    rows = []
    for family, suites in FAMILIES.items():
        leads = sorted((x for x in saved.leads() if x.suite in suites), key=lambda x: x.ratio)
        median = rounded(float(np.median([lead.ratio for lead in leads])))
        trusting = rounded(float(np.median([x.trusting_ratio or x.ratio for x in leads])))
        beside = f" ({trusting}x)" if any(lead.trusting_ratio for lead in leads) else ""
        rows.append((family, len(leads), f"{median}x{beside}", named(leads[0]), named(leads[-1])))
    for run, name in PUBLIC_SETS.items():
        ratios = saved.leads_over_piqp(saved.public_times()[run])
        figures = (f"{rounded(float(pick(ratios)))}x PIQP" for pick in (np.median, min, max))
        rows.append((name, len(ratios), *figures))
    return table(("problems", "count", "median", "worst", "best"), rows)


def public_sets() -> str:
    solvers, rows = ("fastpdip", "PIQP", "Clarabel"), []
    for run, times in saved.public_times().items():
        cells = [
            f"{np.isfinite(times[name]).sum()}, {rounded(1e3 * saved.shifted_mean(times[name]))} ms"
            if name in times
            else "not run"
            for name in solvers
        ]
        ratios = saved.leads_over_piqp(times)
        spread = f"{rounded(float(np.median(ratios)))}x, {rounded(ratios.min())}x"
        rows.append((f"`{run}`, of {len(times['fastpdip'])}", *cells, spread))
    return table(("run", *solvers, "ratio to PIQP: median, worst"), rows)


def other_times() -> str:
    rows = ((problem, name, f"{rounded(ratio)}x") for problem, name, ratio in saved.other_times())
    return table(("problem", "what else was timed", "its time over fastpdip's"), rows)


TABLES = {
    "summary": summary,
    "public sets": public_sets,
    "other times": other_times,
    "notes": lambda: "\n".join(f"- {line}" for line in saved.notes()),
}


def content(name: str) -> str:
    if name in TABLES:
        return TABLES[name]()
    return saved.printed(name) if name.endswith(".md") else of_suites(name.split())


def filled(text: str) -> str:
    def fill(match: re.Match[str]) -> str:
        return f"<!-- table: {match[1]} -->\n\n{content(match[1])}\n\n<!-- end -->"

    return re.sub(r"<!-- table: (.*?) -->.*?<!-- end -->", fill, text, flags=re.DOTALL)


if __name__ == "__main__":
    for page in PAGES:
        old = (saved.ROOT / page).read_text()
        if "--check" not in sys.argv:
            (saved.ROOT / page).write_text(filled(old))
        elif filled(old) != old:
            sys.exit(f"{page}: its tables are not those of benchmarks/results")
