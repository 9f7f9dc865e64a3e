from hypothesis import given
from hypothesis import strategies as st

from underkeel.tasks.plan.periods import difference, intersection, union

periods = st.lists(st.tuples(st.integers(-20, 20), st.integers(0, 8)).map(lambda p: (p[0], p[0] + p[1])), max_size=5)


def days(these):
    return {day for first, last in these for day in range(first, last + 1)}


@given(periods, periods)
def test_periods_behave_as_sets_of_days(these, those):
    assert days(union(these)) == days(these)
    assert days(intersection(union(these), union(those))) == days(these) & days(those)
    assert days(difference(union(these), union(those))) == days(these) - days(those)
