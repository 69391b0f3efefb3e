"""How many small faults in what users read do the tests catch? `make mutants` runs this.

Cosmic Ray makes the mutants, one for each place in the source. Each is tried in a fork of a process that has already
run the tests, so that it need not load the kernels again. No file is changed. It needs fork, so not Windows.
"""

import argparse
import ast
import contextlib
import difflib
import importlib.machinery
import os
import random
import re
import signal
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import grimp
import pytest
from cosmic_ray import plugins
from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code

from tests.support.shared import ROOT

PACKAGES = (ROOT / "core/resq_core", ROOT / "cli/resq_cli")
# The figures, their tables and sentences, the advice, and the charts and pages.
FOLDERS = ("figures", "reporting", "studies/advice", "report")
# These run in process, and so meet the mutant. The first share their fixtures, so all of them meet every mutant.
SHARING = "tests/reporting"
TESTS = [
    SHARING,
    "tests/results",
    *(f"tests/cli/test_{name}.py" for name in ("report", "front_results", "solve", "yield", "persian_calendar")),
    *(f"tests/rules/test_{name}.py" for name in ("advise", "auto", "sdp")),
    *(f"tests/core/test_{name}.py" for name in ("rivers", "simulation", "measure_terms")),
]
# What sets only a chart's look: these keywords, the arguments of these calls, and these constants. Nothing is wrong
# with a line that is a little wider, so no test should fail for it.
LOOK_KEYWORDS = {"lw", "linewidth", "ms", "mew", "alpha", "zorder", "fontsize", "labelsize", "size", "figsize"}
LOOK_CALLS = {"new_figure": slice(0, 1), "fitted": slice(1, None), "MaxNLocator": slice(None), "margins": slice(None)}
LOOK_CONSTANTS = {"SETTINGS"}
# Slips that a person might make. Others, such as << for +, only crash, and would flatter the tests.
OPERATORS = re.compile(
    r"""core/( ReplaceBinaryOperator_(Add_Sub|Sub_Add|Mul_Div|Div_Mul|FloorDiv_Mul|Pow_Mul|BitAnd_BitOr)
    | ReplaceComparisonOperator_((Lt|Gt)E?_(Lt|Gt)E?|Eq_NotEq|NotEq_Eq|Is_IsNot|IsNot_Is)
    | ReplaceUnaryOperator_Delete_.* | Replace(True|False|And|Or|Break|Continue)With.*
    | AddNot | NumberReplacer | ZeroIterationForLoop )""",
    re.VERBOSE,
)
# Of the processor, not the clock: on a busy machine a slow test must not pass for an endless loop.
SECONDS_FOR_A_TEST = 120


class Mutant(NamedTuple):
    path: Path
    operator: str
    occurrence: int
    line: int

    @property
    def folder(self):
        return self.path.relative_to(ROOT).parts[2]

    def source(self):
        return mutate_code(self.path.read_text(), plugins.get_operator(self.operator)(), self.occurrence)

    def changed_line(self):
        difference = difflib.ndiff(self.path.read_text().splitlines(), self.source().splitlines())
        return next(line[2:].strip() for line in difference if line.startswith("+ "))


def left_alone(source, with_looks):
    """Decorators' settings; kernels, whose machine code comes from a cache; and what sets only a look."""
    for node in ast.walk(ast.parse(source)):
        for decorator in getattr(node, "decorator_list", ()):
            yield node if ast.unparse(decorator) in ("kernel", "helper", "inline") else decorator
        if with_looks:
            continue
        if isinstance(node, ast.keyword) and node.arg in LOOK_KEYWORDS:
            yield node
        elif isinstance(node, ast.Call) and (name := ast.unparse(node.func).rpartition(".")[2]) in LOOK_CALLS:
            yield from node.args[LOOK_CALLS[name]]
        elif isinstance(node, ast.AnnAssign) and ast.unparse(node.target) in LOOK_CONSTANTS:
            yield node


def mutants_of(path, rng, with_looks):
    source, by_place = path.read_text(), {}
    nodes, skipped = list(ast_nodes(get_ast(source))), list(left_alone(source, with_looks))
    spans = [((node.lineno, node.col_offset), (node.end_lineno, node.end_col_offset)) for node in skipped]
    for name in filter(OPERATORS.fullmatch, sorted(plugins.operator_names())):
        operator = plugins.get_operator(name)()
        places = [place for node in nodes for place in operator.mutation_positions(node)]
        for occurrence, (start, end) in enumerate(places):
            if not any(first <= start < last for first, last in spans):
                by_place.setdefault((start, end), []).append(Mutant(path, name, occurrence, start[0]))
    return [rng.choice(options) for options in by_place.values()]


def forget(names):
    for name in names & sys.modules.keys():
        del sys.modules[name]
        package, _, attribute = name.rpartition(".")
        with contextlib.suppress(KeyError, AttributeError):
            delattr(sys.modules[package], attribute)


def install(path, source, graph):
    """From now on, importing that file gives this source."""
    loader = importlib.machinery.SourceFileLoader
    usual_code = loader.get_code

    def get_code(self, name):
        return compile(source, self.path, "exec") if Path(self.path) == path else usual_code(self, name)

    loader.get_code = get_code
    module = ".".join(path.relative_to(ROOT).with_suffix("").parts[1:])
    # Measures and commands are imported by name, which the graph of imports does not show.
    users = "resq_core.measures.registry" if ".kinds." in module else module
    tests = {name for name in sys.modules if name.partition(".")[0] == "tests"}
    importers = {name for name in graph.find_downstream_modules(users) if not graph.find_children(name)}
    forget({module, users, "resq_cli.main"} | importers | tests)


class Reach:
    """A pytest plug-in that notes which functions each test calls, and how long it takes."""

    def __init__(self):
        self.called, self.seconds = {}, {}

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item):
        called, started = set(), time.process_time()
        sys.settrace(lambda frame, *_: called.add(frame.f_code))
        try:
            return (yield)
        finally:
            sys.settrace(None)
            self.called[item.nodeid] = [code for code in called if "resq_" in code.co_filename]
            self.seconds[item.nodeid] = time.process_time() - started

    def tests_of(self, mutant):
        """The quickest first. For a line that no test calls, such as a constant's, all that use its module."""
        in_module, at_line = [], []
        for test in sorted(self.called, key=self.seconds.get):
            if own := [code for code in self.called[test] if code.co_filename == str(mutant.path)]:
                in_module.append(test)
            if any(line == mutant.line for code in own for *_, line in code.co_lines()):
                at_line.append(test)
        reaching, sharing = at_line or in_module, [test for test in self.called if test.startswith(SHARING)]
        quick = [test for test in reaching if self.seconds[test] < 0.3]
        return list(dict.fromkeys([*quick, *sharing, *reaching]))


class Only:
    """A pytest plug-in that runs just these tests, in this order, and ends the process if one never does."""

    def __init__(self, tests):
        self.tests = tests

    def pytest_collection_modifyitems(self, items):
        by_name = {item.nodeid: item for item in items}
        items[:] = [by_name[test] for test in self.tests if test in by_name]

    def pytest_runtest_setup(self):
        signal.setitimer(signal.ITIMER_PROF, SECONDS_FOR_A_TEST)


def passes(paths, helper):
    options = ["-x", "-q", "--tb=line", "--assert=plain", "-p", "no:cacheprovider", "-p", "no:xdist", "--timeout=0"]
    with tempfile.TemporaryDirectory() as folder:
        arguments = [*options, f"--basetemp={folder}", *(str(ROOT / path) for path in paths)]
        return pytest.main(arguments, [helper]) == pytest.ExitCode.OK


def start(path, source, tests, graph):
    """The id of a process whose status is 0 if the tests pass with that source."""
    if child := os.fork():
        return child
    status = 1
    try:
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        install(path, source, graph)
        status = 0 if passes(sorted({test.partition("::")[0] for test in tests}), Only(tests)) else 1
    finally:
        os._exit(status)


def outcomes(mutants, reach, graph, jobs):
    """Each mutant, and whether a test caught it."""
    waiting, running = mutants[::-1], {}
    while waiting or running:
        while waiting and len(running) < jobs:
            mutant = waiting.pop()
            running[start(mutant.path, mutant.source(), reach.tests_of(mutant), graph)] = mutant
        child, status = os.wait()
        if child in running:
            yield running.pop(child), status != 0


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", default=FOLDERS, help="In a package, such as measures or report/page.py.")
    parser.add_argument("--sample", type=int, help="Try only so many, drawn at random.")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--with-looks", action="store_true", help="Also change line widths, font sizes and the like.")
    given = parser.parse_args()
    rng, places = random.Random(given.seed), [package / path for package in PACKAGES for path in given.paths]
    files = sorted(file for place in places for file in ([place] if place.is_file() else place.rglob("*.py")))
    mutants = [mutant for file in files for mutant in mutants_of(file, rng, given.with_looks)]
    chosen, reach = rng.sample(mutants, min(given.sample or len(mutants), len(mutants))), Reach()
    if not passes(TESTS, reach):
        sys.exit("The tests fail with no mutant.")
    graph = grimp.build_graph("resq_core", "resq_worker", "resq_cli", cache_dir=None)
    for mutant in {mutant.folder: mutant for mutant in chosen}.values():
        if os.waitpid(start(mutant.path, mutant.path.read_text(), reach.tests_of(mutant), graph), 0)[1]:
            sys.exit(f"The tests fail with {mutant.path.name} imported again unchanged, so no catch could be trusted.")
    tried, caught = Counter(), Counter()
    # The order is random, so the figures so far still stand after Ctrl-C.
    with contextlib.suppress(KeyboardInterrupt):
        for mutant, is_caught in outcomes(chosen, reach, graph, given.jobs):
            tried[mutant.folder] += 1
            caught[mutant.folder] += is_caught
            if not is_caught:
                print(f"survived {mutant.path.relative_to(ROOT)}:{mutant.line}: {mutant.changed_line()}", flush=True)
    everywhere = Counter(mutant.folder for mutant in mutants)
    for folder, count in sorted(tried.items()):
        print(f"{folder}: caught {caught[folder]} of {count}; there are {everywhere[folder]} in all")
    print(f"caught {caught.total()} of {tried.total()} ({caught.total() / tried.total():.0%})")


if __name__ == "__main__":
    main()
