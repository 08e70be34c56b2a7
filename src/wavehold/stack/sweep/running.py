"""Runs a plan into a folder: the cases that are not done yet, then the table and the report."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from wavehold.records.sweep_report import write_sweep_report
from wavehold.records.sweep_table import Row, write_table
from wavehold.stack.sweep.cases import failure, in_jobs, run_cases
from wavehold.stack.sweep.journal import REPORT_FILE, TABLE_FILE, open_journal
from wavehold.stack.sweep.plan import Plan
from wavehold.stack.sweep.workers import on_cluster, on_cores, usable_cores


def run_sweep(
    plan: Plan,
    folder: Path,
    *,
    processes: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] = lambda finished, failed: None,
) -> list[Row]:
    """A row for each case. Cases that the folder already holds are kept, unless they failed."""
    with open_journal(folder, [case.id for case in plan.cases]) as journal:
        done = {key for key, row in journal.rows.items() if row["status"] == "ok"}
        finished, failed = len(done), 0
        progress(finished, failed)
        if jobs := in_jobs([case for case in plan.cases if case.id not in done]):
            if scheduler is not None:
                answers = on_cluster(run_cases, jobs, scheduler)
            else:
                answers = on_cores(run_cases, jobs, min(processes or usable_cores(), len(jobs)))
            with closing(answers):
                for job, answer in answers:
                    if isinstance(answer, Exception):
                        answer = [failure(case, answer) for case in job]
                    journal.add(answer)
                    finished += len(answer)
                    failed += sum(row["status"] != "ok" for row in answer)
                    progress(finished, failed)
        rows = [journal.rows[case.id] for case in plan.cases]
        write_table(folder / TABLE_FILE, rows)
        write_sweep_report(folder / REPORT_FILE, plan.study, rows)
    return rows
