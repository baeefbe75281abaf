import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from reports.audit.sample import LARGEST, choose, places_by_product, sample


def test_the_largest_are_taken_and_the_rest_are_hit_at_even_steps_of_money():
    # After the 900, the other 120 are stepped through by 40 from 20: units 20, 60 and 100.
    sizes = np.array([10, 15, 900, 30, 5, 25, 20, 15])
    largest, sampled = choose(sizes, 4, start=0.5)
    assert (largest.tolist(), sampled.tolist()) == ([2], [1, 5, 6])


@given(st.lists(st.integers(0, 10**12), min_size=2, max_size=40), st.data())
def test_the_sample_has_exactly_its_size_and_no_policy_twice(sizes, data):
    places = data.draw(st.integers(1, len(sizes) - 1))
    largest, sampled = choose(np.array(sizes), places, data.draw(st.floats(0, 1 - 16**-8)))
    assert len({*largest, *sampled}) == places
    assert sizes[largest[0]] == max(sizes)


def test_a_small_product_leaves_its_places_to_the_others():
    assert places_by_product(np.array([500, 2, 90]), 100).tolist() == [49, 2, 49]
    assert places_by_product(np.array([5, 5, 5]), 2).tolist() == [1, 1, 1]


def test_the_seed_decides_the_sample_but_not_the_largest():
    product, size = np.append(0, np.ones(1000, int)), np.arange(1001)
    one, again, other = (sample(product, size, 20, seed) for seed in "aab")
    assert one.equals(again)
    assert not one.equals(other)
    assert other.index[other == LARGEST].tolist() == [996, 997, 998, 999, 1000]
