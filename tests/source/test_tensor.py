import numpy as np
import pytest
from hypothesis import given
from hypothesis.strategies import floats
from obspy.imaging.beachball import MomentTensor, aux_plane, mt2plane

from benchmarks.source_trials import GCMT, GCMT_MW, north_east_down
from benchmarks.teleseisms import double_couple, kagan_angle_deg
from nadaemon.source.tensor import BASIS, isotropic_fraction, moment_magnitude, strike_dip_rake, up_south_east


def coordinates(matrix):
    return np.tensordot(BASIS, matrix)


def test_the_global_cmt_tensor_gives_its_published_plane_and_magnitude():
    tensor = coordinates(north_east_down(GCMT))
    assert strike_dip_rake(tensor) == pytest.approx((155, 26, -115), abs=1)
    assert moment_magnitude(tensor) == pytest.approx(GCMT_MW, abs=0.01)
    assert up_south_east(tensor) == pytest.approx(GCMT)


@given(floats(1, 359), floats(5, 40), floats(-175, 175))
def test_a_fault_is_recovered_and_obspy_reads_the_same_from_its_components(strike, dip, rake):
    tensor = coordinates(double_couple(strike, dip, rake, 1.0))
    assert strike_dip_rake(tensor) == pytest.approx((strike, dip, rake), abs=0.01)
    plane = mt2plane(MomentTensor(np.array(up_south_east(tensor)), 0))
    assert (
        kagan_angle_deg(
            double_couple(plane.strike, plane.dip, plane.rake, 1), double_couple(strike, dip, rake, 1)
        )
        < 1
    )


@pytest.mark.parametrize(("diagonal", "fraction"), [((1, 1, 1), 1), ((-2, -2, -2), -1), ((1, 0, -1), 0)])
def test_the_isotropic_fraction_runs_from_implosion_to_explosion(diagonal, fraction):
    assert isotropic_fraction(coordinates(np.diag(diagonal))) == pytest.approx(fraction)


def test_the_kagan_angle_that_scores_mechanisms_is_a_rotation():
    fault = double_couple(10, 60, 30, 1)
    assert kagan_angle_deg(fault, double_couple(40, 60, 30, 1)) == pytest.approx(30)
    assert kagan_angle_deg(fault, double_couple(*aux_plane(10, 60, 30), 1)) == pytest.approx(0, abs=0.01)
    assert kagan_angle_deg(fault, -fault) == pytest.approx(90)
