"""What an operator does to a running daemon, and what can be seen of it from outside."""

import csv
import io
import json
import threading
import urllib.error
import urllib.request
from http.client import HTTPException
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from obspy.geodetics import gps2dist_azimuth
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import text

from nadaemon.bulletin.database import make_engine
from tests.processes import until

_direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def fetch(url, body=None):
    """The status and text of the answer; status 0 if there was none."""
    request = urllib.request.Request(
        url, body and json.dumps(body).encode(), {"Content-Type": "application/json"}
    )
    try:
        with _direct.open(request, timeout=120) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()
    except (OSError, HTTPException) as error:
        return 0, str(error)


def post(daemon, picks):
    """Sends picks until they are acknowledged, and returns the receipt."""
    return json.loads(until(lambda: (answer := fetch(f"{daemon.url}/picks", picks))[0] == 200 and answer[1]))


def wait_until_ready(daemon):
    until(lambda: daemon.popen.poll() is not None or fetch(f"{daemon.url}/readyz")[0] == 200)
    assert daemon.popen.poll() is None, daemon.log
    return daemon


def metric(daemon, name, **labels):
    families = text_string_to_metric_families(fetch(f"{daemon.url}/metrics")[1])
    samples = [
        sample for family in families for sample in family.samples if sample.name == f"nadaemon_{name}"
    ]
    return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())


def query(db_url, sql):
    engine = make_engine(db_url)
    with engine.connect() as connection:
        rows = [tuple(row) for row in connection.execute(text(sql))]
    engine.dispose()
    return rows


def final_events(db_url):
    columns = "event_id, time_s, latitude, longitude, depth_km, screen, mb, n_defining, n_rejected"
    return sorted(query(db_url, f"SELECT {columns} FROM bulletin"))


def stored_picks(db_url):
    return sorted(query(db_url, "SELECT network, station, location, channel, time_ms FROM picks"))


def rows_of(csv_text):
    return [
        {name: value for name, value in row.items() if value} for row in csv.DictReader(io.StringIO(csv_text))
    ]


def distance_km(one, other):
    places = [float(event[name]) for event in (one, other) for name in ("latitude", "longitude")]
    return gps2dist_azimuth(*places)[0] / 1000


class Webhook(ThreadingHTTPServer):
    """Collects what is posted to it."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Collect)
        self.url, self.alerts = f"http://127.0.0.1:{self.server_port}/hunter2", []
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def handle_error(self, *_):
        """Daemons are killed in mid-request."""


class _Collect(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.alerts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        self.send_response(204)
        self.end_headers()

    def log_message(self, *_):
        pass
