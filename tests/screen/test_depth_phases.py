import numpy as np
import pytest
from scipy.stats import binom

from nadaemon.screen.depth_phases import could_be_coda, moves_out


@pytest.mark.parametrize("n", [12, 400, 3000])
def test_the_share_of_coda_that_fits_by_chance_is_binomial_on_a_network_of_any_size(n):
    delays_s, beyond_chance = np.linspace(1, 39, n), int(binom.isf(1e-4, n, 8 / 40)) + 1
    assert could_be_coda(beyond_chance - 1, delays_s, 38.0)
    assert not could_be_coda(beyond_chance, delays_s, 38.0)


@pytest.mark.parametrize(("slope", "sideways", "expected"), [(1, 0, True), (0.4, 0, False), (1, 1, False)])
def test_a_moveout_counts_only_if_it_is_full_and_no_offset_shot_gives_it(slope, sideways, expected):
    predicted_s = np.linspace(40, 50, 20)
    sideways_s = np.outer(predicted_s, [sideways, 0])
    assert moves_out(np.zeros(20, int), slope * predicted_s, predicted_s, sideways_s) is expected
