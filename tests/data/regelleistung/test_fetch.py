"""`fetch`, against a mock server on loopback only."""

import datetime
import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from fcr_opt import limits
from fcr_opt.cli import main
from fcr_opt.data.read import read
from fcr_opt.data.regelleistung import download
from fcr_opt.data.regelleistung.download import DownloadError
from fcr_opt.data.regelleistung.fetch import fetch
from fcr_opt.errors import InputError
from tests.data.regelleistung import hourly_samples
from tests.data.samples import bid_list, demands, platform_xlsx, results, xlsx_bytes, zip_bytes

DAY, NEXT_DAY = datetime.date(2021, 5, 17), datetime.date(2021, 5, 18)
TABLES = {
    "results/anonymous": lambda day: bid_list([("DE", 30.5, 9, 30.5)], day),
    "results/aggregated": lambda day: results({"DE": (9, 30.5)}, day=day),
    "demands": lambda day: demands({"GERMANY_BLOCK": (9, 100, 3)}, day=day),
}
GOOD = platform_xlsx(TABLES["results/anonymous"](DAY))


def reply(status=200, body=b"", **headers):
    def send(handler):
        handler.send_response(status)
        for name, value in ({"Content_Length": len(body)} | headers).items():
            handler.send_header(name.replace("_", "-"), str(value))
        handler.end_headers()
        handler.wfile.write(body)

    return send


def hang(handler):
    handler.server.closing.wait(5)


def drip(handler):
    reply(Content_Length=10**6)(handler)
    while not handler.server.closing.wait(0.02):
        handler.wfile.write(b"P")


def hang_up(handler):
    handler.connection.close()


class Handler(BaseHTTPRequestHandler):
    """Plays the server's script, one step per request, and answers properly for None or after its end."""

    def do_GET(self):
        url = urlsplit(self.path)
        route, query = url.path.removeprefix("/apps/crds/api/v2/tenders/"), dict(parse_qsl(url.query))
        self.server.requests.append((route, query))
        step = self.server.script.pop(0) if self.server.script else None
        if step is None:
            step = reply(body=platform_xlsx(TABLES[route](datetime.date.fromisoformat(query["deliveryDate"]))))
        step(self)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as mock:
        mock.script, mock.requests, mock.closing = [], [], threading.Event()
        mock.url = f"http://127.0.0.1:{mock.server_port}"
        mock.handle_error = lambda *_: None  # a client that gives up breaks the pipe
        monkeypatch.setattr("fcr_opt.data.regelleistung.fetch.BASE_URL", mock.url)
        threading.Thread(target=mock.serve_forever, args=(0.01,), daemon=True).start()
        yield mock
        mock.closing.set()
        mock.shutdown()


@pytest.fixture
def get(server, tmp_path):
    def call(*script, end=DAY, **options):
        server.script[:] = script
        return fetch(DAY, end, tmp_path, **{"base_url": server.url, "pause": 0} | options)

    return call


def test_a_range_downloads_into_a_readable_folder(get, server, tmp_path):
    steps = []
    fetched = get(end=NEXT_DAY, progress=lambda *step: steps.append(step))
    fixed = {"productType": "FCR", "market": "CAPACITY", "exportFormat": "xlsx"}
    assert server.requests == [
        (route, fixed | {"deliveryDate": str(day)})
        for day in (DAY, NEXT_DAY)
        for route in ("results/anonymous", "demands", "results/aggregated")
    ]
    assert steps == [(n, 6) for n in range(1, 7)]
    assert set(fetched.downloaded) == set(tmp_path.iterdir())
    assert fetched.notes == ()
    assert [auction.date for auction in read(tmp_path)] == [DAY, NEXT_DAY]


@pytest.mark.parametrize("reserve", ["aFRR", "mFRR"])
def test_another_reserve_downloads_beside_fcr(reserve, get, server, tmp_path):
    get()
    tables = (make(reserve) for make in (hourly_samples.bids, hourly_samples.limits, hourly_samples.overview))
    fetched = get(*(reply(body=platform_xlsx(table)) for table in tables), reserve=reserve.upper())
    assert [query["productType"] for _, query in server.requests] == ["FCR"] * 3 + [reserve] * 3
    assert (len(fetched.downloaded), fetched.notes) == (3, ())
    assert [auction.reserve.name for auction in read(tmp_path)] == ["FCR", reserve]


def test_a_reply_for_another_reserve_is_pointed_out(get):
    assert "do not hold the expected" in get(reserve="aFRR", kinds="bids").notes[0]


FAILURES = {
    "HTTP 503": reply(503),
    "not a workbook": reply(body=b"<html>Maintenance</html>"),
    "is not a workbook": reply(body=zip_bytes({"a.csv": "a,b"})),
    "damaged": reply(body=GOOD[:-300]),
    "cut short": reply(body=GOOD[:900], Content_Length=len(GOOD)),
    "connection failed": hang_up,
    "no complete reply": hang,
    "no complete reply within": drip,
}


@pytest.mark.slow
@pytest.mark.parametrize("cause", FAILURES)
def test_a_failure_is_retried_and_then_reported_with_nothing_written(cause, get, server, tmp_path):
    failure = FAILURES[cause]
    timeout = 0.3 if failure in (hang, drip) else 30
    with pytest.raises(DownloadError, match=f"{cause}.*in each of 2 attempts.*resume"):
        get(failure, failure, retries=1, timeout=timeout)
    assert (len(server.requests), list(tmp_path.iterdir())) == (2, [])
    (path,) = get(failure, reply(body=GOOD), kinds="bids", timeout=timeout).downloaded
    assert path.read_bytes() == GOOD


def test_waits_double_and_follow_the_server(get, monkeypatch):
    class Clock:
        waits = ()
        monotonic = staticmethod(lambda: 0.0)

        def sleep(self, seconds):
            self.waits += (seconds,)

    monkeypatch.setattr(download, "time", clock := Clock())
    get(reply(500), reply(502), reply(429, Retry_After=90), pause=1, kinds=["bids", "results"])
    assert clock.waits == (0, 4, 8, 90, 1)


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (reply(403), "HTTP 403"),
        (reply(503, Retry_After=3600), "asks to wait 3,600 s"),
        (
            reply(503, Retry_After=time.strftime("%a, %d %b %Y %H:%M:%S GMT", time.gmtime(4e9))),
            "asks to wait",
        ),
        (reply(body=bytes(200_000)), "the reply exceeds"),
    ],
)
def test_a_refusal_is_not_retried(step, cause, get, server, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 100_000)
    with pytest.raises(DownloadError, match=cause):
        get(step)
    assert len(server.requests) == 1


def test_redirects_stay_on_the_host(get, server):
    with pytest.raises(DownloadError, match="redirects to http://localhost"):
        get(reply(302, Location=f"http://localhost:{server.server_port}/moved"))
    assert len(server.requests) == 1
    (path,) = get(reply(302, Location="/moved"), reply(body=GOOD), kinds="bids").downloaded
    assert path.read_bytes() == GOOD


def test_a_second_run_asks_only_for_what_is_missing_or_damaged(get, server, tmp_path):
    with pytest.raises(DownloadError, match="4 of 6 files"):
        get(None, None, None, None, reply(403), end=NEXT_DAY)
    damaged = min(tmp_path.iterdir())
    damaged.write_bytes(damaged.read_bytes()[:500])
    server.requests.clear()
    fetched = get(end=NEXT_DAY)
    assert (len(fetched.kept), len(server.requests)) == (3, 3)
    assert damaged in fetched.downloaded
    assert len(read(tmp_path)) == 2


def test_a_day_without_data_is_reported_and_asked_for_again(get, tmp_path):
    fetched = get(reply(body=xlsx_bytes(bid_list([]))), reply(body=xlsx_bytes(demands())), reply(404))
    assert fetched.missing == ((DAY, "bids"), (DAY, "demands"), (DAY, "results"))
    assert (len(fetched.notes), list(tmp_path.iterdir())) == (3, [])
    with pytest.raises(DownloadError, match="every request with HTTP 404"):
        get(*[reply(404)] * 3)
    assert len(get().downloaded) == 3


NOTHING_YET = {
    "an empty 200": reply(),
    "204": reply(204),
    "205": reply(205),
    "202 with a page": reply(202, b"<html>Being prepared</html>"),
    "white space": reply(body=b"\xef\xbb\xbf \r\n"),
    "empty JSON": reply(body=b"[]"),
    "a message": reply(body=b'{"message": "No data"}'),
    "an empty zip": reply(body=zip_bytes({})),
    "results without prices": reply(body=platform_xlsx(results({"DE": (9, "-")}))),
}


@pytest.mark.slow
@pytest.mark.parametrize("form", NOTHING_YET)
def test_a_day_that_is_not_published_yet_is_passed_over_until_the_next_run(form, get, server):
    first = get(NOTHING_YET[form], end=NEXT_DAY, kinds="results")
    assert (first.missing, len(first.downloaded), len(server.requests)) == (((DAY, "results"),), 1, 2)
    (note,) = first.notes
    assert "not published yet" in note and ("No data" in note) == (form == "a message")
    second = get(end=NEXT_DAY, kinds="results")
    assert (second.missing, second.kept, len(second.downloaded)) == ((), first.downloaded, 1)
    assert [query["deliveryDate"] for _, query in server.requests[2:]] == [str(DAY)]


def test_a_zipped_workbook_is_unpacked(get):
    (path,) = get(reply(body=zip_bytes({"../x.xlsx": GOOD})), kinds="bids").downloaded
    assert path.read_bytes() == GOOD


def test_a_workbook_of_another_day_or_kind_is_pointed_out_on_every_run(get):
    script = [reply(body=GOOD), reply(body=GOOD), reply(body=xlsx_bytes([["new layout"]])), reply(body=GOOD)]
    for fetched in (get(*script, end=NEXT_DAY), get(end=NEXT_DAY)):
        (note,) = fetched.notes
        assert "do not hold the expected table and day" in note and note.count(".xlsx") == 3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"end": "2021-05-16"}, "is after end="),
        ({"end": "2121-05-16"}, "the limit is 4,000"),
        ({"end": "17.05.2021"}, "end= must be a date"),
        ({"kinds": "bid"}, "did you mean 'bids'"),
        ({"timeout": float("nan")}, "timeout="),
        ({"retries": -1}, "retries="),
    ],
)
def test_bad_options_make_no_request(options, cause, get, server):
    with pytest.raises(InputError, match=cause):
        get(**options)
    assert server.requests == []


@pytest.mark.parametrize("form", ["ftp://{}", "{}", "http://{}/?a=1", "http://{}/a b", "http://{}x"])
def test_a_bad_address_is_refused(form, get, server):
    with pytest.raises(InputError, match="base_url= must be"):
        get(base_url=form.format(server.url.removeprefix("http://")))


def test_the_command(server, tmp_path, capsys):
    def run(*more):
        arguments = ["--from", str(DAY), "--to", str(DAY), "--out", str(tmp_path), "--pause", "0"]
        with pytest.raises(SystemExit) as exit_:
            main(["fetch", *arguments, "--base-url", server.url + "/", *more])
        return exit_.value.code, *capsys.readouterr()

    server.script[:] = [None, reply(403)]
    code, _, err = run()
    assert code == 3 and "HTTP 403" in err
    server.script[:] = [reply(body=xlsx_bytes([]))]
    code, out, err = run("--json")
    document = json.loads(out)
    assert (code, len(document["kept"]), len(document["downloaded"])) == (0, 1, 1)
    assert document["missing"] == [{"date": str(DAY), "kind": "demands"}]
    assert "no demands" in err
    assert run()[:2] == (0, f"{tmp_path}: 1 downloaded, 2 already there, 0 without data\n")
    assert run("--kind", "prices")[0] == 2


def test_a_second_run_into_the_same_folder_is_refused(server, tmp_path):
    def second_run(*_):
        with ThreadPoolExecutor(1) as pool:
            errors.append(pool.submit(fetch, DAY, DAY, tmp_path, base_url=server.url, pause=0).exception())

    errors = []
    fetch(DAY, DAY, tmp_path, base_url=server.url, kinds="bids", pause=0, progress=second_run)
    assert ["is locked" in str(error) for error in errors] == [True] and len(server.requests) == 1
