import re
import shlex
from pathlib import Path

import pytest

from examples.papers.run_all import PUBLISHED
from resq_core import load_results, simulate
from resq_core.studies.planning import plan_experiment
from tests.support.commands import invoked
from tests.support.problems import runs_of
from tests.support.shared import ROOT, case, needs_shared

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/*/*.md")]
PAPERS = sorted(ROOT.glob("examples/papers/*.yaml"))


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.S)


def test_the_trade_offs_examples(capsys):
    for line in blocks("docs/trade-offs.md", "sh")[0].splitlines():
        invoked(*shlex.split(line)[1:], *(["--in-process", "--no-report"] if " run " in line else []))
    assert len(load_results("trade").front) > 10
    exec(blocks("docs/trade-offs.md", "python")[0], {})
    assert "safety" in capsys.readouterr().out


def test_the_python_example(capsys):
    exec(blocks("docs/python.md", "python")[0], {})
    assert "308.2915" in capsys.readouterr().out
    assert Path("study/results.json").exists()


def test_the_python_example_with_its_own_data_and_objective(capsys):
    exec(blocks("docs/python.md", "python")[1], {})
    standard, searched = map(float, capsys.readouterr().out.split())
    assert 0 < searched < standard / 2


def test_the_example_of_a_function_as_the_rule(capsys):
    exec(blocks("docs/python.md", "python")[2], {})
    assert float(capsys.readouterr().out) != simulate("aydoghmoush-synthetic", standard=True).objective


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]+)(?:#([^)]+))?\)", page.read_text()):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("file", PAPERS, ids=lambda file: file.stem)
def test_the_papers_experiments_run(file):
    experiment = plan_experiment(file, {})
    assert experiment.sweep or set(PUBLISHED[file.stem]) <= {arm.algorithm for arm in experiment.arms}
    assert {run["evaluations"] for run in runs_of(file, runs=1, evals=300)} == {300}


@needs_shared
@pytest.mark.parametrize("name", ["drought", "century"])
def test_the_folsom_examples_read_the_record(name):
    Path("dam.yaml").write_text((ROOT / f"examples/folsom/{name}.yaml").read_text())
    Path("folsom-daily-w2016.csv").symlink_to(Path(case("folsom/century")).with_name("folsom-daily-w2016.csv"))
    ours, theirs = (
        plan_experiment(source, {}).problem.to_document() for source in ("dam.yaml", case(f"folsom/{name}"))
    )
    assert ours == theirs
