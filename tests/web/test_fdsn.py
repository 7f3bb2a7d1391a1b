import asyncio
import io
import time
import warnings

import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.clients.fdsn import Client
from obspy.clients.fdsn.header import DEFAULT_EVENT_PARAMETERS, OPTIONAL_EVENT_PARAMETERS, FDSNNoDataException
from obspy.io.quakeml.core import _validate

from nadaemon.model import InputError
from nadaemon.web.parameters import SELECTION, read_query
from tests.examples import AWKWARD, DAY_S, NEW_YEAR_S, detailed, event, store

QUERY = "/fdsnws/event/1/query"


@pytest.fixture
async def client(serve, bulletin):
    fiji = event(
        "fiji", "deep", time_s=NEW_YEAR_S + DAY_S, latitude=-18, longitude=-179, depth_km=550, mb=6.1
    )
    store(bulletin, event(AWKWARD, "unresolved", mb=4.7), detailed(AWKWARD, AWKWARD, "", AWKWARD), fiji)
    return await serve(bulletin)


async def test_obspy_discovers_and_queries_the_service(client):
    def depths_km(**query):
        return [each.preferred_origin().depth / 1000 for each in service.get_events(**query)]

    def use():
        assert {*DEFAULT_EVENT_PARAMETERS, *OPTIONAL_EVENT_PARAMETERS} <= set(service.services["event"])
        assert service.get_webservice_version("event") == [1, 2, 0]
        assert service.services["available_event_catalogs"] == {"nadaemon"}
        assert service.services["available_event_contributors"] == {"nadaemon"}
        assert (
            depths_km() == depths_km(catalog="nadaemon", magnitudetype="MB", eventtype="unknown") == [550, 2]
        )
        assert depths_km(starttime=obspy.UTCDateTime(2020, 1, 2)) == [550]
        assert depths_km(minlongitude=170, maxlongitude=-170) == [550]
        assert depths_km(latitude=-18, longitude=179, maxradius=3) == [550]
        assert depths_km(orderby="magnitude-asc", offset=2, limit=1) == [550]
        assert depths_km(screen="shallow") == depths_km(eventid=AWKWARD) == depths_km(maxmagnitude=5) == [2]
        assert depths_km(eventid=service.get_events()[1].resource_id.id) == [2]
        assert depths_km(updatedafter=time.time() - 3600) == [550, 2]
        for nothing in (
            {"eventtype": "explosion"},
            {"contributor": "ISC"},
            {"updatedafter": time.time() + 60},
        ):
            with pytest.raises(FDSNNoDataException):
                depths_km(**nothing)

    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        service = await asyncio.to_thread(Client, client.root)
    await asyncio.to_thread(use)


async def test_quakeml_is_valid_and_holds_what_was_asked_for(client):
    async def fetch(**query):
        body = await (await client.get(QUERY, params={"maxdepth": 15, **query})).read()
        assert _validate(io.BytesIO(body))
        return obspy.read_events(io.BytesIO(body))[0], body

    plain, body = await fetch()
    assert (len(plain.origins), len(plain.picks), plain.preferred_magnitude().mag) == (1, 0, 5.0)
    assert plain.preferred_origin().origin_uncertainty.max_horizontal_uncertainty == 20_000
    assert b"shallow" in body
    assert "explosion" not in (plain.event_type or "")
    full, _ = await fetch(includearrivals="true", includeallorigins="TRUE", includeallmagnitudes="true")
    assert (len(full.origins), len(full.picks), len(full.preferred_origin().arrivals)) == (2, 2, 2)
    assert sorted(magnitude.mag for magnitude in full.magnitudes) == [4.7, 5.0]


async def test_text_is_read_by_obspy_and_short_names_work(client):
    short = "start=2020-01-02&end=2021-01-01T00:00:00.5&minlat=-20&maxlat=0&minlon=-180&maxlon=0"
    reply = await client.get(f"{QUERY}?format=text&magtype=mb&minmag=6&maxmag=7&lat=0&lon=0&{short}")
    assert reply.content_type == "text/plain"
    (fiji,) = obspy.read_events(io.StringIO(await reply.text()), "EVENTTXT")
    assert (fiji.origins[0].latitude, fiji.magnitudes[0].mag) == (-18, 6.1)


async def test_text_has_the_event_type_column_of_version_1_2_and_leaves_it_empty(client):
    header, *rows = (await (await client.get(f"{QUERY}?format=text")).text()).splitlines()
    assert [line.split("|")[13:] for line in (header, *rows)] == [["EventType"], [""], [""]]


@pytest.mark.parametrize(
    "text", ["2020-01-01T02:00:00 02:00", "2020-01-01 02:00:00.0 0200", "2020-01-01 00:00"]
)
def test_an_offset_survives_losing_its_plus_in_a_url(text):
    assert read_query([("start", text)], SELECTION)[0].start_s == NEW_YEAR_S


def test_the_verdict_may_be_repeated_as_on_the_command_line():
    selection, _ = read_query([("screen", "shallow"), ("screen", "unresolved")], SELECTION)
    assert selection.screens == {"shallow", "unresolved"}


async def test_no_data_is_204_unless_404_is_asked_for(client):
    reply = await client.get(f"{QUERY}?minmag=9")
    assert (reply.status, await reply.read()) == (204, b"")
    reply = await client.get(f"{QUERY}?minmag=9&nodata=404")
    assert reply.status == 404
    assert (await reply.text()).startswith("Error 404: Not Found\n")


async def test_a_bad_query_gets_the_standard_body_naming_its_parameter(client):
    for query in (
        *(
            "colour=red",
            "minlat=91",
            "maxradius=181",
            "mindepth=nan",
            "minmag=",
            "starttime=soon",
            "start=2020",
        ),
        *(
            "limit=0",
            "offset=0",
            "limit=" + "9" * 30,
            "orderby=depth",
            "format=pdf",
            "nodata=500",
            "screen=x",
        ),
        *("includearrivals=perhaps", "minmag=1&minmagnitude=2", "minlat=5&maxlat=4", "eventid=%00"),
        "start=2021-01-01&end=2020-01-01",
    ):
        reply = await client.get(f"{QUERY}?{query}")
        title, cause, usage, request, submitted, version = (await reply.text()).split("\n\n")
        assert (reply.status, reply.content_type, title) == (400, "text/plain", "Error 400: Bad Request")
        assert query.split("&")[-1].split("=")[0] in cause
        assert request.startswith(f"Request:\n{QUERY}?")
        assert submitted.startswith("Request Submitted:\n")
        assert version == "Service version:\n1.2.0\n"
    assert "minlatitude" in await (await client.get(usage.split()[-1])).text()


@given(st.sampled_from([each.name for each in SELECTION]), st.text() | st.floats().map(str))
def test_any_value_is_taken_or_refused_by_name(name, text):
    try:
        outcome = ", ".join(read_query([(name, text)], SELECTION)[1])
    except InputError as error:
        outcome = str(error)
    assert outcome.startswith(name)
