import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from tests.solvers.small_orders import bar_order, bar_orders, every_outcome, seeded

import kerfline


def true_profile(outcomes):
    points = []
    for setups, waste in sorted((outcome.setups, outcome.waste) for outcome in outcomes):
        if not points or waste < points[-1][1]:
            points.append((setups, waste))
    return points


@seeded(200)
@given(
    order=bar_orders(),
    spare_cost=st.sampled_from([None, None, None, 0, 5]),
    max_setups=st.sampled_from([None, None, None, 2]),
)
def test_profiles_match_brute_force(order, spare_cost, max_setups):
    outcomes = every_outcome(order)
    max_cost = None
    if outcomes and spare_cost is not None:
        max_cost = min(outcome.cost for outcome in outcomes) + spare_cost
    expected = true_profile(
        outcome
        for outcome in outcomes
        if outcome.setups <= (max_setups or 99) and (max_cost is None or outcome.cost <= max_cost)
    )
    result = kerfline.solve(order, "profile", max_cost=max_cost, max_setups=max_setups)
    assert [(plan.setups, plan.waste) for plan in result.plans] == expected
    assert result.status == ("optimal" if expected else "infeasible")
    assert all(plan.proven and plan.waste_bound == plan.waste for plan in result.plans)


@seeded(40)
@given(order=bar_orders(tolerances=False, stocks=False, materials=False))
def test_profiles_with_scrapped_surplus_match_brute_force(order):
    order["surplus"] = "scrap"
    plans = kerfline.solve(order, "profile").plans
    assert [(plan.setups, plan.waste) for plan in plans] == true_profile(every_outcome(order))


@pytest.mark.parametrize(("surplus", "threads"), [("scrap", 1), ("forbid", 2)])
def test_a_large_order_out_of_time_has_a_whole_curve_with_honest_bounds(surplus, threads):
    draw = random.Random(5)
    parts = [(length, draw.randint(50, 400)) for length in draw.sample(range(400, 2500), 100)]
    order = bar_order(6000, parts, surplus=surplus)
    result = kerfline.solve(order, "profile", time_limit=3, threads=threads)
    assert result.status == "feasible"
    assert len(result.plans) > 4
    assert result.bounds.setups <= result.plans[0].setups < 70
    assert all(plan.waste_bound <= plan.waste for plan in result.plans)
