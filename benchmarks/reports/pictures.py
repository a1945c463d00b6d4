"""Draws the manual's two pictures from the saved output.

python benchmarks/reports/pictures.py
"""

import numpy as np
import saved
from matplotlib.figure import Figure

IMAGES = saved.ROOT / "docs/images"


def draw_leads() -> None:
    leads = {f"{lead.problem} ({lead.peer})": lead.ratio for lead in saved.leads()}
    figure = Figure((8, 1 + 0.22 * len(leads)), layout="constrained")
    ax = figure.subplots()
    ax.bar_label(
        ax.barh(list(leads), list(leads.values()), log=True),
        fmt=lambda x: f"{float(f'{x:.3g}'):g}",
        padding=3,
    )
    limits = min(1, *leads.values()) / 2, 3 * max(leads.values())
    ax.axvline(1, color="black", linewidth=1)
    ax.set(xlabel="the peer's time over fastpdip's", xlim=limits, ylim=(len(leads), -1))
    figure.savefig(IMAGES / "ratios.png", dpi=85)


def draw_profiles() -> None:
    """After Dolan and More: the share of problems solved within each factor of the best time."""
    runs, factors = saved.public_times(), np.logspace(0, 2, 200)
    figure = Figure((2.8 * len(runs), 3.2), layout="constrained")
    axes = figure.subplots(1, len(runs), sharey=True, squeeze=False)[0]
    for ax, (run, times) in zip(axes, runs.items()):
        best = np.min(list(times.values()), axis=0).clip(max=saved.LIMIT)
        for solver, seconds in times.items():
            shares = [np.mean(seconds <= factor * best) for factor in factors]
            ax.semilogx(factors, shares, label=solver)
        ax.set(title=run, xlabel="time over the fastest solver's", ylim=(0, 1.02))
        ax.grid(alpha=0.3)
    axes[0].set_ylabel("share of problems solved")
    axes[0].legend(loc="lower right")
    figure.savefig(IMAGES / "profiles.png", dpi=80)


if __name__ == "__main__":
    draw_leads()
    draw_profiles()
