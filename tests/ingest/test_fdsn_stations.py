import io
from pathlib import Path
from types import SimpleNamespace

import obspy
import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer

from nadaemon.daemon.loading import load_settings
from nadaemon.ingest import fdsn_stations
from nadaemon.ingest.fdsn_stations import fetch_stations
from nadaemon.ingest.settings import StationServiceSettings
from nadaemon.model import InputError, NadaemonError


@pytest.fixture
async def service(tmp_path, monkeypatch):
    """Answers with the StationXML that ObsPy ships as its example."""
    monkeypatch.setenv("NADAEMON_CACHE_DIR", str(tmp_path))
    xml = io.BytesIO()
    obspy.read_inventory().select(channel="?HZ").write(xml, "STATIONXML")
    state = SimpleNamespace(status=200, body=xml.getvalue(), queries=[])

    async def query(request):
        state.queries.append(dict(request.query))
        return web.Response(status=state.status, body=state.body)

    app = web.Application()
    app.router.add_get("/fdsnws/station/1/query", query)
    async with TestServer(app, host="127.0.0.1") as server:
        state.url, state.stop = f"http://127.0.0.1:{server.port}", server.close
        yield state


@pytest.mark.parametrize("path", ["", "/", "/fdsnws/station/1/", "/fdsnws/station/1/query"])
async def test_stations_come_with_their_epochs_and_responses(service, path):
    stations = await fetch_stations(StationServiceSettings(url=service.url + path, network="GR, BW"))
    # Of the three epochs of RJOB, two adjoin.
    assert sorted(station.name for station in stations) == ["BW.RJOB"] * 2 + ["GR.FUR", "GR.WET"]
    assert all(channel.response for station in stations for channel in station.channels)
    assert service.queries == [
        {
            "network": "GR,BW",
            "station": "*",
            "location": "*",
            "channel": "BH?,HH?,SH?,EH?",
            "level": "response",
        }
    ]


@pytest.mark.parametrize(
    ("status", "body", "kind", "cause"),
    [
        (204, b"", InputError, "no station matches"),
        (400, b"Error 400: Bad Request\n\nunknown network", InputError, "HTTP 400.*unknown network"),
        (503, b"maintenance", NadaemonError, "HTTP 503: maintenance"),
        (200, b"<html>Log in</html>", InputError, ""),
    ],
)
async def test_a_refusal_names_the_service_and_the_cause(service, status, body, kind, cause):
    service.status, service.body = status, body
    with pytest.raises(NadaemonError, match=f"station service 127.0.0.1.*{cause}") as raised:
        await fetch_stations(StationServiceSettings(url=service.url))
    assert type(raised.value) is kind


async def test_the_last_answer_to_the_same_query_serves_while_the_service_is_away(service, caplog):
    settings = StationServiceSettings(url=service.url)
    stations = await fetch_stations(settings)
    await service.stop()
    assert await fetch_stations(settings) == stations
    assert "last answer" in caplog.text
    with pytest.raises(NadaemonError, match="Cannot connect"):
        await fetch_stations(StationServiceSettings(url=service.url, network="IU"))


async def test_an_answer_past_the_limit_is_refused(service, monkeypatch):
    monkeypatch.setattr(fdsn_stations, "MAX_ANSWER_BYTES", 1000)
    with pytest.raises(InputError, match="ask for fewer stations"):
        await fetch_stations(StationServiceSettings(url=service.url))


def test_the_example_settings_load():
    settings = load_settings(Path(__file__).parents[2] / "examples/geofon.toml")
    assert settings.seedlink[0].streams == (f"{settings.station_service[0].network}_*:BH?",)
