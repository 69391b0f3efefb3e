"""Commands for experiments on a cluster: submit, status, collect, cancel, retry and delete."""

from __future__ import annotations

import contextlib
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING

import click

from resq_cli import options as shared
from resq_cli import terminal
from resq_cli.progress import progress_line, status_watcher
from resq_core.rounding import counted
from resq_core.studies.registry import study_of
from resq_worker.status import PACKED_NOTE, Status, Worker, is_under_way

if TYPE_CHECKING:
    from resq_core.results.experiment import Experiment
    from resq_worker.client import Client

_identifier = click.argument("identifier", metavar="ID")


def _client(url: str | None) -> Client:
    from resq_worker.broker import find_broker
    from resq_worker.client import Client

    client = Client(find_broker(url))
    client.ping()
    return client


def _collect(
    client: Client, identifier: str, folder: Path, output: shared.Output, to_stderr: bool = False, partial: bool = False
) -> int:
    """Returns the exit status."""
    from resq_cli.output import deliver
    from resq_core.reporting.folder import write_folder
    from resq_core.reporting.report import report_of
    from resq_core.results.run_store import FinishedRuns

    study = study_of(client.experiment(identifier))
    with study.references(output.reference_seconds) as references:
        try:
            if not partial:
                with progress_line(study.experiment.total_runs) as update:
                    client.wait(identifier, status_watcher(update))
        except KeyboardInterrupt:
            terminal.say(f"Experiment {identifier} goes on. `resq collect {identifier}` waits for it again.")
            return 1
        runs, failures = FinishedRuns(client.records(identifier)), client.failures(identifier)
        report = report_of(study.results(runs, references.result(), output.judging, failures))
    write_folder(report, folder)
    return deliver(report, folder, output, to_stderr, partial, id=identifier)


@click.command()
@click.argument("target")
@shared.experiment
@shared.broker
@click.option("--wait", is_flag=True, help="Also collect the results. --out implies it.")
@shared.output
def submit(target: str, given: dict[str, object], broker: str | None, wait: bool, output: shared.Output) -> None:
    """Queue an experiment on a cluster, and print its id."""
    from resq_core.studies.planning import plan_experiment

    queue(plan_experiment(target, given, check=True), broker, wait, output)


def queue(experiment: Experiment, broker: str | None, wait: bool, output: shared.Output) -> None:
    from resq_cli.output import choose_folder

    client = _client(broker)
    folder = choose_folder(experiment.name, output) if wait or output.out else None
    terminal.warn_of(experiment.problem.warnings)
    identifier = client.submit(experiment)
    if not output.as_json:
        terminal.show(identifier)
    elif folder is None:
        terminal.show_json({"id": identifier})
    if folder is not None:
        sys.exit(_collect(client, identifier, folder, output, to_stderr=True))
    if hindrance := client.status(identifier)["waiting_for"]:
        terminal.say(f"Queued, and waiting for {hindrance}.")


@click.command()
@_identifier
@shared.broker
@click.option("--partial", is_flag=True, help="Do not wait: take the runs that have finished.")
@shared.output
def collect(identifier: str, broker: str | None, partial: bool, output: shared.Output) -> None:
    """Wait for an experiment to end, and write its results."""
    from resq_cli.output import choose_folder

    client = _client(broker)
    folder = choose_folder(client.status(identifier)["name"], output)
    sys.exit(_collect(client, identifier, folder, output, partial=partial))


def _describe(status: Status) -> str:
    runs, tasks = status["runs"], status["tasks"]
    lines = [
        f"{status['id']}  {status['name']}: {status['state']}, {status['progress']:.0%}",
        f"runs: {runs['done']:,} of {runs['total']:,} done, {runs['failed']:,} failed",
        f"tasks: {tasks['running']} running, {tasks['parked']} parked, {tasks['queued']} queued",
    ]
    if status["packed"]:
        lines.append(PACKED_NOTE)
    if status["waiting_for"]:
        lines.append(f"Waiting for {status['waiting_for']}.")
    lines += [f"{run['algorithm']}, replicate {run['replicate']}: {run['reason']}" for run in status["failures"]]
    if runs["failed"]:
        lines.append(f"`resq retry {status['id']}` queues the failed runs again.")
    return "\n".join(lines)


def _overview(workers: list[Worker], experiments: list[Status]) -> str:
    from resq_core.reporting.table import Table

    rows = [[each["name"], each["slots"], each["version"]] for each in workers]
    people = Table("", ["worker", "slots", "resq"], rows)
    keys = ("id", "name", "state", "submitted")
    work = Table.of("", [{key: each.get(key) for key in keys} | dict(each["runs"]) for each in experiments])
    notes = [
        f"{each['name']} stands aside. Its last task: {why}." for each in workers if (why := each["standing_aside"])
    ]
    notes += [f"{each['id']} is waiting for {each['waiting_for']}." for each in experiments if each["waiting_for"]]
    notes += [
        f"{each['id']} has failed runs: {each['failures'][0]['reason']}" for each in experiments if each["failures"]
    ]
    parts = [people.to_text() if workers else "No workers. Start one with `resq worker`."]
    return "\n\n".join([*parts, work.to_text() if experiments else "No experiments.", *notes])


@click.command()
@click.argument("identifier", metavar="[ID]", required=False)
@click.option("--watch", is_flag=True, help="Keep showing it, until the work has ended.")
@shared.broker
@shared.as_json
def status(identifier: str | None, watch: bool, broker: str | None, as_json: bool) -> None:
    """Show workers and experiments, or one experiment's progress."""
    client, shown = _client(broker), None
    with contextlib.suppress(KeyboardInterrupt):
        while True:
            experiments = [client.status(identifier)] if identifier else client.experiments()
            if identifier:
                document, text = dict(experiments[0]), _describe(experiments[0])
            else:
                workers = client.workers()
                document, text = {"workers": workers, "experiments": experiments}, _overview(workers, experiments)
            document["server_trouble"] = trouble = client.server_trouble()
            text += f"\nWarning: {trouble}" if trouble else ""
            ended = not watch or not any(map(is_under_way, experiments))
            if as_json and ended:
                terminal.show_json(document)
            elif not as_json and text != shown:
                if watch:
                    click.clear()
                terminal.show(shown := text)
            if ended:
                return
            time.sleep(1)


@click.command()
@_identifier
@shared.broker
def cancel(identifier: str, broker: str | None) -> None:
    """Stop an experiment, keeping its finished runs."""
    client = _client(broker)
    client.cancel(identifier)
    now = client.status(identifier)
    terminal.say(f"{identifier} is {now['state']}, with {counted(now['runs']['done'], 'finished run')} to collect.")


@click.command()
@_identifier
@shared.broker
def retry(identifier: str, broker: str | None) -> None:
    """Queue an experiment's failed or cancelled runs again."""
    terminal.say(f"Queued {counted(_client(broker).retry(identifier), 'run')} again.")


@click.command()
@_identifier
@shared.broker
def delete(identifier: str, broker: str | None) -> None:
    """Remove an experiment, and its runs, from the server."""
    _client(broker).delete(identifier)
    terminal.say(f"Deleted {identifier}.")
