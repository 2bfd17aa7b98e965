import pytest

from amr_dispatch.sim.pacing import Pacer


@pytest.fixture
def pacer():
    pacer = Pacer(speed=100.0, slow_speed=1.0, lead=7.5)
    pacer.hear(dealt_with=50.0, busy=False)
    return pacer


def test_it_runs_at_speed_until_it_is_a_lead_ahead_of_the_dispatcher(pacer):
    assert pacer.next_moment(50.0, 0.05, awaits_answer=False) == 55.0
    assert pacer.next_moment(55.0, 0.05, awaits_answer=False) == 57.5
    assert pacer.next_moment(57.5, 0.05, awaits_answer=False) == 57.55


def test_it_drops_to_real_time_for_a_search_or_an_unanswered_ask(pacer):
    assert pacer.next_moment(50.0, 0.05, awaits_answer=True) == 50.05
    pacer.hear(dealt_with=50.0, busy=True)
    assert pacer.next_moment(50.0, 0.05, awaits_answer=False) == 50.05


def test_a_stall_of_its_own_is_not_made_up(pacer):
    pacer.hear(dealt_with=50.0, busy=True)
    assert pacer.next_moment(50.0, 600.0, awaits_answer=False) == 50.25
