import os
import queue
import signal
import time
from dataclasses import replace
from types import SimpleNamespace

import pytest

from amr_dispatch.dispatch.events import PlanFailed, PlanJob
from amr_dispatch.server.planner_process import PlannerProcess
from benchmarks.hospitals import generate

PROBLEM = generate(30, seed=1).problem()


def job(number, time_limit, problem=PROBLEM):
    return PlanJob(number, "improve", problem, None, 0.0, time_limit, seed=0)


@pytest.fixture
def planner():
    answers = queue.Queue()
    planner = PlannerProcess(answers.put)
    planner.answer = lambda: answers.get(timeout=120)
    yield planner
    planner.close()
    assert not os.path.exists(f"/proc/{planner.pid}")


def test_a_new_job_interrupts_a_long_one_and_an_error_costs_no_process(planner):
    planner.submit(job(1, 0.01))
    assert planner.answer().plan.routes

    planner.submit(job(2, 3600.0))
    time.sleep(0.2)  # for the search to begin; the answer is the same if it has not
    planner.submit(job(3, 0.01))
    assert planner.answer().number == 3

    planner.submit(job(4, 0.01, replace(PROBLEM, starts=("not a robot",))))
    assert "AttributeError" in planner.answer().reason
    assert planner.restarts == 0


def test_a_job_interrupts_even_if_its_sender_is_held_up_as_it_wakes_the_relay(planner):
    planner.submit(job(1, 0.01))
    planner.answer()
    planner.submit(job(2, 3600.0, generate(300, seed=1).problem()))
    time.sleep(0.2)

    writer = planner._wake_writer
    planner._wake_writer = SimpleNamespace(send=lambda byte: (writer.send(byte), time.sleep(0.2)))
    planner.submit(job(3, 0.01))
    planner._wake_writer = writer
    assert planner.answer().number == 3


def test_a_hung_process_is_replaced(planner):
    planner.submit(job(1, 0.01))
    planner.answer()
    os.kill(planner.pid, signal.SIGSTOP)

    planner.patience = 0.2
    planner.submit(job(2, 0.01))
    assert planner.answer() == PlanFailed(2, "its process hung, and was killed")

    planner.patience = 60.0
    planner.submit(job(3, 0.01))
    assert planner.answer().plan.routes
