from itertools import product

from obspy.geodetics import FlinnEngdahl

from nadaemon.earth.regions import region_name


def test_every_degree_has_the_name_that_obspy_gives_it():
    theirs = FlinnEngdahl()
    latitudes = [-90, 0, 41, 90, *(degree + 0.5 for degree in range(-90, 90))]
    longitudes = [-180, -70, 0, 129, 180, *(degree + 0.5 for degree in range(-180, 180))]
    for latitude, longitude in product(latitudes, longitudes):
        assert region_name(latitude, longitude) == theirs.get_region(longitude, latitude)


def test_longitudes_may_run_to_360():
    assert region_name(-18, 181) == "FIJI ISLANDS REGION"
