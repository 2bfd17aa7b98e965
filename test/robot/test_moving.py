"""One move: the robot keeps to its corridor, and tries count only while it gets no nearer."""

import pytest

from amr_dispatch.model.site import Pose
from amr_dispatch.robot.body import Goal, PlainJob
from amr_dispatch.robot.limits import Limits
from amr_dispatch.robot.mover import Mover
from amr_dispatch.robot.waiting import Clock, Failure

ENDS = Pose(0, 0), Pose(20, 0)


class Body:
    """Goes to one point of `track` a second, and aborts its goal at each None."""

    name = "Nav2"

    def __init__(self, start, track):
        self.at, self.track, self.jobs = start, list(track), []

    def active(self):
        return True

    def pose(self):
        return self.at

    def go_to(self, goal):
        self.jobs.append(PlainJob())
        return self.jobs[-1]

    def reach(self, goal, **limits):
        clock = Clock()
        clock.advance(0)
        for _ in Mover(self, clock, Limits(**limits)).reach(goal):
            clock.advance(clock.now + 1)
            job = self.jobs[-1]
            if job.state != "running":
                continue
            job.signs_of_life += 1
            if not self.track:
                job.state = "succeeded"
            elif (point := self.track.pop(0)) is None:
                job.state, job.reason = "aborted", "it timed out"
            else:
                self.at = Pose(*point)


def along(origin=ENDS[0], end=ENDS[1], metres=20):
    return Goal("ward", "G", end, origin, metres=metres, seconds=metres, corridor=ENDS)


@pytest.mark.parametrize("way_round", [[(5, 1), (5, 3)], [(5, 0), (0, 0), (-1, -1), (-1, -3)]])
def test_a_robot_that_goes_round_is_stopped_and_the_way_counts_as_blocked(way_round):
    body = Body(ENDS[0], [*way_round, (10, 10), (20, 0)])
    with pytest.raises(Failure, match="the way is blocked, as the robot left the corridor"):
        body.reach(along())
    assert body.at == Pose(*way_round[-1])
    assert [job.state for job in body.jobs] == ["cancelled"]


@pytest.mark.parametrize(
    ("goal", "start", "track"),
    [
        (along(), (0, 0), [(10, 1.5)]),  # round a bed
        (along(Pose(0, 6), Pose(20, -6)), (0, 6), [(0, 0), (10, 0), (20, 0)]),  # from room to room
        (along(metres=28), (0, 0), [(10, 10)]),  # a corridor with a bend
        (along(), (3, 3), [(3, 3.5), (1, 1)]),  # coming back
    ],
)
def test_what_a_corridor_allows(goal, start, track):
    body = Body(Pose(*start), [*track, (goal.pose.x, goal.pose.y)])
    body.reach(goal)
    assert body.at == goal.pose


def test_a_wide_hall_takes_a_wider_margin():
    body = Body(ENDS[0], [(10, 6), (20, 0)])
    body.reach(along(), corridor_margin=8)
    assert body.at == ENDS[1]


def test_progress_resets_the_tries():
    body = Body(ENDS[0], [step for x in range(4, 21, 4) for step in (None, (x, 0))])
    body.reach(along())
    assert len(body.jobs) == 6


def test_going_to_and_fro_is_no_progress():
    body = Body(ENDS[0], [(8, 0), None, (2, 0), None] * 10)
    with pytest.raises(Failure, match="in 3 tries"):
        body.reach(along())
    assert len(body.jobs) == 3
