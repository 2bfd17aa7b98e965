"""Long work on a real executor."""

import time

from amr_dispatch import srv
from amr_dispatch.ros.dispatcher.background import BackgroundTasks


def on_executor(rig, work):
    rig.node.create_guard_condition(work).trigger()


def test_calls_and_urgent_tasks_pass_a_task_that_is_under_way(rig):
    tasks, done = BackgroundTasks(rig.node), []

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
        for task in (later, later):
            tasks.add(task)
        tasks.add(urgent, urgent=True)
        return response

    rig.node.create_service(srv.Replan, "ask", answer)
    on_executor(rig, lambda: tasks.add(endless))
    rig.wait_for(lambda: done, "the task to begin")
    assert rig.try_call("ask", srv.Replan.Request(), 120.0) is not None
    rig.wait_for(lambda: "later" in done, "the last task")
    assert done == ["began", "call", "urgent", "ended", "later"]
