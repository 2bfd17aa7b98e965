import time

import pytest

from amr_dispatch.model.steady import ClockSteps, SteadyClock


def test_a_clock_that_is_set_is_told_from_one_that_runs():
    offset = 0.0
    steps = ClockSteps(lambda: time.monotonic() + offset)
    found = []
    for offset in (0.0, 0.5, 3600.5, 3600.5, -100.0):  # noqa: B007
        found.append(steps.since_last_asked())
    assert found == pytest.approx([0, 0, 3600, 0, -3700.5], abs=1)


@pytest.mark.parametrize(("simulated", "passed"), [(False, 0), (True, 3600)])
def test_steady_time_never_goes_back_and_skips_ahead_only_if_simulated(simulated, passed):
    shown = 5000.0
    clock = SteadyClock(lambda: shown, simulated)
    found = []
    for shown in (5000.0, 100.0, 3700.0):
        found.append(clock.now() - 5000)
        assert clock.now() - clock.epoch == pytest.approx(shown)
    assert found == pytest.approx([0, 0, passed], abs=1)
