import time

import pytest

from amr_dispatch.model.steady import ClockSteps


def test_a_clock_that_is_set_is_told_from_one_that_runs():
    offset = 0.0
    steps = ClockSteps(lambda: time.monotonic() + offset)
    found = []
    for offset in (0.0, 0.5, 3600.5, 3600.5, -100.0):  # noqa: B007
        found.append(steps.since_last_asked())
    assert found == pytest.approx([0, 0, 3600, 0, -3700.5], abs=1)
