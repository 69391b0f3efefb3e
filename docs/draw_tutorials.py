"""Follows the tutorials, and saves their pictures. From the project's root: python -m docs.draw_tutorials"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support.tutorials import follow
from tests.support.web import opened

PICTURES = Path(__file__).parent / "pictures"


def figure(results, name, picture):
    report = [sys.executable, "-m", "resq_cli", "report", results, "--figures=png", "--tables=none"]
    subprocess.run(report, check=True, capture_output=True)
    shutil.copy(results / "figures" / f"{name}.png", PICTURES / f"{picture}.png")


def screenshot(results, first, last, picture):
    """From the top of one element to the bottom of another."""
    with opened(results / "report.html") as page:
        page.set_viewport_size({"width": 1160, "height": 800})
        top, bottom = (page.locator(each).bounding_box() for each in (first, last))
        area = {"x": 0, "y": top["y"] - 8, "width": 1160, "height": bottom["y"] + bottom["height"] - top["y"] + 16}
        page.screenshot(path=PICTURES / f"{picture}.png", full_page=True, clip=area)


def main(folder):
    for tutorial in ("one-dam", "basin", "raising", "optimisers"):
        shutil.rmtree(folder / "dam", ignore_errors=True)
        for command, printed in follow(tutorial, folder).items():
            print(f"$ {command}\n{printed}", flush=True)
    figure(folder / "today", "observed-1-dam", "one-dam-history")
    figure(folder / "better", "rule-1-dam", "one-dam-manual")
    screenshot(folder / "better", "header", ".beside", "one-dam-report")
    figure(folder / "chosen", "network", "basin-network")
    screenshot(folder / "front", "#explorer-parallel", "#explorer-plots", "basin-explorer")
    screenshot(folder / "compared", "header", "figure", "raising-scenarios")
    figure(folder / "mapped", "stress-The-map", "raising-map")
    figure(folder / "study", "convergence", "optimisers-convergence")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        main(Path(sys.argv[1]).absolute())
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
