"""Draws the README's picture from a front of rules for Folsom Lake. From the project's root:

    resq run ../shared/rivers/folsom.yaml --objective supply --objective peak --objective energy \\
        --decide auto --validate-from 2000-10 --runs 2 --out folsom-front
    python -m docs.draw_folsom folsom-front
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from resq_cli.report.charts.style import DANGER
from resq_cli.report.charts.time_series import plain_numbers
from resq_cli.report.rendering import drawing
from resq_core.results.file import read_results
from resq_core.results.front import scores_of

NAMES = ("supply", "peak", "energy")


def main(folder):
    results = read_results(folder)
    front, years = results.front, results.experiment.years[0]
    shortage, peak, energy = np.array([[scores_of(point, True)[name] for name in NAMES] for point in front.points]).T
    standard = scores_of(front.standard, True)
    # The rules that all but give up on supply would squeeze the others into a corner.
    shown = shortage < 3 * standard["supply"]
    with drawing():
        figure = Figure(figsize=(7.5, 2.9), layout="constrained")
        axes = figure.subplots()
        dots = axes.scatter(shortage[shown], peak[shown], c=energy[shown], s=18, cmap="viridis")
        axes.plot(standard["supply"], standard["peak"], "D", color=DANGER, ms=8)
        label = f"the standard policy, {standard['energy']:.0f} GWh a year"
        axes.annotate(label, (standard["supply"], standard["peak"]), (9, -3), textcoords="offset points", color=DANGER)
        axes.set(xlabel="squared shortage (lower is better)", ylabel="peak flow, cfs")
        axes.set_title(f"Folsom Lake: each dot is a rule, tried on {years.span}, which it never saw")
        plain_numbers(axes)
        figure.colorbar(dots, label="energy, GWh a year")
        figure.savefig(Path(__file__).parent / "pictures/folsom-front.png", dpi=130)


if __name__ == "__main__":
    main(sys.argv[1])
