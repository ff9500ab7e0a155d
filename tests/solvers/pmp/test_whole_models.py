import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from tests.solvers.pmp.support import assert_matches_brute_force
from tests.solvers.small_orders import bar_order, bar_orders, seeded

import kerfline

pytestmark = pytest.mark.parametrize("method", ["arc-flow", "compact"])


@seeded(30)
@given(bar_orders(machine=False), st.sampled_from([None, 0, 7, 30]))
def test_it_matches_brute_force(method, order, spare_cost):
    assert_matches_brute_force(method, order, spare_cost)


@seeded(60)
@given(bar_orders(), st.sampled_from([None, 0, 7, 30]))
def test_it_matches_brute_force_under_machine_limits(method, order, spare_cost):
    assert_matches_brute_force(method, order, spare_cost)


def test_a_run_out_of_time_has_streamed_its_plan_and_an_honest_gap(method):
    draw = random.Random(3)
    parts = [(length, draw.randint(5, 30)) for length in draw.sample(range(15, 70), 24)]
    events = []
    result = kerfline.solve(
        bar_order(150, parts), "setups", method=method, time_limit=0.7, on_event=events.append
    )
    assert result.status == "feasible"
    assert 0 < result.bounds.setups < result.plans[0].setups
    assert [each for each in events if each.type == "bound"][-1].setups == result.bounds.setups
    assert result.seconds < 5


def test_a_model_that_would_be_too_large_is_refused_with_advice(method):
    draw = random.Random(1)
    parts = [(length, draw.randint(5, 90)) for length in draw.sample(range(9000, 40000), 200)]
    with pytest.raises(kerfline.InputError, match=f"method: '{method}' cannot .* use 'auto'"):
        kerfline.solve(bar_order(100_003, parts), "setups", method=method, max_cost=10**6)
