"""The walks of a study, worked through on all cores, and skipped where their result is up to date."""

import multiprocessing
import os
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from functools import cache
from pathlib import Path
from typing import NamedTuple

import joblib
import pandas as pd
from threadpoolctl import threadpool_limits

from gaitee.analysis.pipeline import analyze
from gaitee.core import caller
from gaitee.core.errors import InputError, Notice, listening
from gaitee.core.messages import on_one_line, say
from gaitee.core.writing.folder import WALK_OF_BATCH, remove_scratch
from gaitee.study.receipts import input_digests, is_intact, release_of, this_release, write_receipt
from gaitee.treadmill.simulator import simulate
from gaitee.trial.request import Request
from gaitee.trial.run import measure
from gaitee.workflows.write_results import Extras, check_out, write_trial


class WalkJob(NamedTuple):
    request: Request
    folder: Path
    extras: Extras
    spared: Sequence[Path]  # every input of the study
    digests: Sequence[str] = ()  # of its own inputs, if they have been taken


class Outcome(NamedTuple):
    folder: str
    error: str | None = None
    reused: bool = False
    kept: Sequence[Notice] = ()  # of the files that were in the way


def run_jobs(jobs: Sequence[WalkJob], workers: int | None) -> Iterator[Outcome]:
    """Outcomes in the order in which they come.

    A study that another release finished is left as it is. As soon as one of its walks is measured by this
    release, all are, since two estimators differ by more than many a study's effect.
    """
    pending, releases = [], dict[str | None, list[WalkJob]]()
    for job in jobs:
        remove_scratch(job.folder)
        if is_intact(job.folder, job.digests):
            releases.setdefault(release_of(job.folder), []).append(job)
        else:
            pending.append(job)
    mixed = len(releases) > 1
    yield from (Outcome(job.folder.name, reused=True) for job in releases.pop(this_release(), ()))
    for outcome in _run_all(pending, workers):
        mixed |= not outcome.error
        yield outcome
    others = [job for own in releases.values() for job in own]
    yield from (
        _run_all(others, workers) if mixed else (Outcome(job.folder.name, reused=True) for job in others)
    )


def _run_all(pending: Sequence[WalkJob], workers: int | None) -> Iterator[Outcome]:
    workers = min(workers or joblib.cpu_count(), len(pending))
    if workers < 2:
        yield from map(_run, pending)
        return
    compile_kernels()
    # Processes, because drawing a report holds Python's lock.
    pool = joblib.Parallel(workers, return_as="generator_unordered", batch_size=1)
    context = os.getpid(), Path.cwd(), caller.command()
    try:
        yield from pool(joblib.delayed(_run_in_worker)(job, *context) for job in pending)
    except BrokenExecutor:
        raise InputError(
            say(
                "A worker was stopped, most likely for lack of memory. Run again {with jobs:1}; what is "
                "finished is kept."
            )
        ) from None


def compile_kernels() -> None:
    """Once here, where every worker would otherwise do it at the same time."""
    analyze(simulate(pd.DataFrame({"duration_s": [10], "speed_km_h": [5]})).recording)


def _run_in_worker(job: WalkJob, parent_pid: int, working_folder: Path, command: str | None) -> Outcome:
    if os.getpid() != parent_pid:
        end_with(parent_pid)
    os.chdir(working_folder)  # a worker outlives one batch, and a script may move on to another folder
    with caller.running(command):
        return _run(job)


@cache
def end_with(parent_pid: int) -> None:
    """A batch that is killed must not leave workers that write into the folder of its rerun.

    On Windows a process keeps its dead parent's id, but a worker there has a handle to wait on.
    """
    parent = multiprocessing.parent_process()
    if parent is None or parent.pid != parent_pid:  # a script has chosen another kind of worker
        return

    def watch() -> None:
        if parent.sentinel is not None:
            parent.join()
        while parent.sentinel is None and os.getppid() == parent_pid:
            time.sleep(0.1)
        os._exit(1)  # sys.exit would end only this thread

    threading.Thread(target=watch, daemon=True).start()


def _run(job: WalkJob) -> Outcome:
    with listening() as kept:
        return Outcome(job.folder.name, _attempt(job), kept=kept)


def _attempt(job: WalkJob) -> str | None:
    """The cause, if it fails."""
    try:
        check_out(job.request, job.folder, job.extras)
        # First, so that a file that changes meanwhile is done again.
        inputs = (job.digests or input_digests(job.request, job.extras))[0]
        # BLAS rounds differently with each number of threads, and a rerun may have other --jobs.
        with threadpool_limits(1):
            write_trial(measure(job.request), job.folder, job.extras, job.spared, WALK_OF_BATCH)
        write_receipt(job.folder, inputs)
    except InputError as refusal:
        return on_one_line(refusal.message)
    except Exception as fault:  # whatever one file does, the others go on
        cause = " ".join(f"{type(fault).__name__}: {fault}".splitlines())
        return f"gaitee failed on {job.request.files[0].name} ({cause})."
    return None
