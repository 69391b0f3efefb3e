"""Runs every experiment in this folder, as published and with resq's defaults, and prints the tables of
docs/papers.md. Results folders go under results/papers.
"""

import subprocess
import sys
from pathlib import Path

import yaml

from resq_core import load_results

HERE, OUT = Path(__file__).parent, Path("results/papers")
# The papers' means of ten runs.
PUBLISHED = {
    "bat-table2-sphere": {"bat": 4.31e-7, "ga": 7.66e-3},
    "bat-table2-rosenbrock": {"bat": 1.72e-4, "ga": 5.2e-4},
    "bat-table2-bukin6": {"bat": 3.1e-2, "ga": 5.4e-2},
    "bat-table4-four-reservoir": {"bat": 307.84, "ga": 278.37},
    "bat-table4-karun4": {"bat": 1.239, "ga": 1.746},
    "bbo-table1-sphere": {"bbo": 2.9e-7, "ga": 8.1e-2},
    "bbo-table1-rosenbrock": {"bbo": 7.0e-8, "ga": 5.2e-4},
    "bbo-table1-bukin6": {"bbo": 4.6e-3, "ga": 5.4e-2},
    "bbo-table3-karun4": {"bbo": 1.228, "ga": 1.746},
    "bbo-table4-four-reservoir": {"bbo": 307.69, "ga": 299.70},
    "aydoghmoush-table2": {"hybrid": 1.12, "shark": 2.79, "bat": 2.86, "pso": 3.00, "ga": 3.55},
    "golestan-table3": {"hybrid": 0.115, "bat": 0.156, "wca": 0.158, "pso": 0.212},
}
PARENT_PROBLEMS = [
    "four-reservoir",
    "ten-reservoir",
    "karun4-synthetic",
    "aydoghmoush-synthetic",
    "golestan-voshmgir-synthetic",
]


def run(name, target, *options):
    command = [
        sys.executable,
        "-m",
        "resq_cli",
        "run",
        target,
        "--out",
        OUT / name,
        "--overwrite",
        "--placement=packed",
    ]
    # Status 1 also means that no run was feasible, which is usual with penalties.
    done = subprocess.run([*command, *options], capture_output=True, text=True, check=False)
    if "Results are in" not in done.stderr or (results := load_results(OUT / name)).failures:
        sys.exit(done.stderr)
    return results


def means(results):
    """Each algorithm's mean, penalised if it was searched so, and its feasible runs."""
    column = "penalised" if "penalised" in results.runs else "objective"
    groups = results.runs.groupby("algorithm", sort=False)
    return {label.partition(":")[0]: (runs[column].mean(), int(runs["feasible"].sum())) for label, runs in groups}


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def figure(value):
    return f"{value:.2f}" if value > 100 else f"{value:.2g}"


def results_tables():
    rankings = []
    row("experiment", "algorithm", "paper", "as published", "feasible", "defaults", "feasible")
    for name, theirs in PUBLISHED.items():
        file = HERE / f"{name}.yaml"
        ours = means(run(name, file))
        defaults = [part for algorithm in ours for part in ("-a", algorithm)]
        tuned = means(run(f"{name}-defaults", file, "--constraints=repair", *defaults))
        if "synthetic" in yaml.safe_load(file.read_text())["problem"]:
            orders = (sorted(theirs, key=found.get) for found in (theirs, ours, tuned))
            rankings.append([name, *(", ".join(order) for order in orders)])
            continue
        for algorithm, value in theirs.items():
            row(
                name,
                algorithm,
                figure(value),
                *(cell for found in (ours, tuned) for cell in (figure(found[algorithm][0]), found[algorithm][1])),
            )
    print()
    for cells in [["experiment", "paper", "as published", "defaults"], *rankings]:
        row(*cells)


def sensitivity_tables():
    print()
    row("experiment", "best setting of each parameter")
    for file in sorted(HERE.glob("*.yaml")):
        if sweep := yaml.safe_load(file.read_text()).get("sweep"):
            results = run(file.stem, file)
            scores = results.runs.groupby("algorithm")["penalised"].mean()
            base = yaml.safe_load(file.read_text())["algorithms"][0].split(",")
            best = []
            for key, values in sweep.items():
                kept = [part for part in base if not part.startswith(f"{key}=")]
                by_settings = {frozenset(label.split(",")): score for label, score in scores.items()}
                found = {value: by_settings[frozenset([*kept, f"{key}={value}"])] for value in values}
                best.append(f"{key} {'any' if len(set(found.values())) == 1 else min(found, key=found.get)}")
            row(file.stem, ", ".join(best))


def hybrid_against_parents():
    print()
    row("problem", "variant", "hybrid against bat", "hybrid against pso")
    for variant, options in (("default", []), ("published", ["--constraints=penalty"])):
        for problem in PARENT_PROBLEMS:
            arms = [part for name in ("hybrid", "bat", "pso") for part in ("-a", f"{name}:variant={variant}")]
            tests = run(f"parents-{problem}-{variant}", problem, *arms, "--runs=30", *options).tests
            cells = []
            for parent in ("bat", "pso"):
                (test,) = (each for each in tests.itertuples() if {each.first[:3], each.second[:3]} == {"hyb", parent})
                finding = (
                    "no difference"
                    if test.finding.startswith("no")
                    else "better"
                    if test.finding.startswith("hybrid")
                    else "worse"
                )
                cells.append(f"{finding} (p = {test.holm_p:.1g})")
            row(problem, variant, *cells)


if __name__ == "__main__":
    results_tables()
    sensitivity_tables()
    hybrid_against_parents()
