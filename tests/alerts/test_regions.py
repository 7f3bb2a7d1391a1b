import pytest

from nadaemon.alerts.regions import touches_circle, touches_polygon
from nadaemon.alerts.settings import Circle
from tests.examples import event

OVER_DATE_LINE = [(-10, 170), (-10, -170), (10, -170), (10, 170)]
AROUND_POLE = [(80, 0), (80, 90), (80, 180), (80, -90)]


def ellipse(latitude, longitude, major_km=10, minor_km=10, azimuth_deg=0):
    shape = {"semi_major_km": major_km, "semi_minor_km": minor_km, "major_azimuth_deg": azimuth_deg}
    return event(latitude=latitude, longitude=longitude, **shape).origin


@pytest.mark.parametrize(
    ("origin", "touches"),
    [
        (ellipse(0, 180), True),
        (ellipse(0, -178, 125, 5, 90), True),  # 222 km from the centre, 122 km from the edge
        (ellipse(0, -178, 120, 5, 90), False),
        (ellipse(0, -178, 125, 5, 0), False),
        (ellipse(0, 170, 3000, 3000), True),
        (ellipse(0, 0), False),
    ],
)
def test_a_circle_is_hit_when_the_ellipse_reaches_it(origin, touches):
    assert touches_circle(origin, Circle(latitude=0, longitude=180, radius_km=100)) is touches


@pytest.mark.parametrize(
    ("corners", "origin", "touches"),
    [
        (OVER_DATE_LINE, ellipse(0, 179), True),
        (OVER_DATE_LINE, ellipse(0, 0), False),  # the antipodes of its middle
        (OVER_DATE_LINE, ellipse(0, -10, 100, 100), False),  # the antipodes of an edge
        (OVER_DATE_LINE, ellipse(0.2, 169, 113, 1, 90), True),  # between corners
        (OVER_DATE_LINE, ellipse(0.2, 169, 110, 1, 90), False),
        (OVER_DATE_LINE, ellipse(0.2, 169, 500, 50, 0), False),
        (OVER_DATE_LINE, ellipse(0, 140, 8000, 8000), True),
        (AROUND_POLE, ellipse(90, 0), True),
        (AROUND_POLE, ellipse(85, 45, 0, 0), True),
        (AROUND_POLE, ellipse(75, 45), False),
        (AROUND_POLE, ellipse(-90, 0), False),
    ],
)
def test_a_polygon_is_hit_when_the_ellipse_reaches_it(corners, origin, touches):
    for written in (corners, corners[::-1], [*corners, corners[0]]):
        assert touches_polygon(origin, written) is touches
