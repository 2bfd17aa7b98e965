"""Long work on a real executor."""

import time

from amr_dispatch import srv
from amr_dispatch.ros.chores import Chores


def on_executor(rig, work):
    rig.node.create_guard_condition(work).trigger()


def test_calls_and_urgent_chores_pass_a_chore_that_is_under_way(rig):
    chores, done = Chores(rig.node), []

    def endless():
        done.append("began")
        while "urgent" not in done:
            time.sleep(0.002)
            yield
        done.append("ended")

    def urgent():
        done.append("urgent")
        yield

    def later():
        done.append("later")
        yield

    def answer(_, response):
        done.append("call")
        for chore in (later, later):
            chores.add(chore)
        chores.add(urgent, urgent=True)
        return response

    rig.node.create_service(srv.Replan, "ask", answer)
    on_executor(rig, lambda: chores.add(endless))
    rig.wait_for(lambda: done, "the chore to begin")
    assert rig.try_call("ask", srv.Replan.Request(), 120.0) is not None
    rig.wait_for(lambda: "later" in done, "the last chore")
    assert done == ["began", "call", "urgent", "ended", "later"]
