"""The planner's process. It answers each job that comes down its pipe; None interrupts one."""

from __future__ import annotations

import contextlib
import faulthandler
import pickle
import sys
from dataclasses import replace
from multiprocessing.connection import Connection

from amr_dispatch.dispatch.events import PlanFailed, PlanJob, PlanResult
from amr_dispatch.dispatch.replanning.search import run_job
from amr_dispatch.model.site import Site


def main() -> int:
    faulthandler.enable()  # so that the log says where the compiled search crashed
    with contextlib.suppress(EOFError, OSError):  # the dispatcher has gone
        _serve(Connection(int(sys.argv[1])))
    return 0


def _serve(pipe: Connection) -> None:
    known: dict[bytes, Site] = {}
    while True:
        job: PlanJob | None = pipe.recv()
        if job is None:
            continue
        # Paths are cached by a map's identity, which a pipe does not keep.
        content = pickle.dumps(job.problem.site)
        known = {content: known.get(content, job.problem.site)}
        job = replace(job, problem=replace(job.problem, site=known[content]))
        pipe.send(_answer(job, pipe))


def _answer(job: PlanJob, pipe: Connection) -> PlanResult | PlanFailed:
    try:
        return run_job(job, interrupted=pipe.poll)
    except Exception as error:
        return PlanFailed(job.number, f"{type(error).__name__}: {error}")
