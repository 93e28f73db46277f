import re
from http.client import HTTPConnection
from pathlib import Path

import pytest

from tests.web.client import added, take
from transcribe.core.limits import NOTE_FILE_BYTES
from transcribe.web import routes
from transcribe.web.uploads import UPLOAD_BYTES


def every_route(key):
    """From the application's own table, so that a new route is tried too."""
    values = {"key": key, "zoom": 0, "index": 0, "format": "mid"}
    found = [(method, route.path_format) for route in routes.application(None).routes for method in route.methods]
    found = [(method, path) for method, path in found if method != "HEAD" or not path.startswith("/page/")]
    assert len(found) > 50
    return [(method, path.format(**values)) for method, path in [*found, ("GET", "/none"), ("OPTIONS", "/")]]


def test_every_route_refuses_a_stranger(client):
    key = client.open(take())["recording"]["key"]
    token, cookie = f"?token={client.token}", {"Cookie": client.cookie}
    strangers = [
        ("", {}),
        (token[:-1], {"Cookie": client.cookie[:-1]}),
        ("?token=%C3%A9", {"Cookie": f"transcribe-{client.port}="}),
        (token, cookie | {"Host": f"example.org:{client.port}"}),
        (token, cookie | {"Host": "127.0.0.1"}),
        (token, cookie | {"Origin": "http://example.org"}),
        (token, cookie | {"Origin": "null"}),
        (token, cookie | {"Origin": f"http://{client.host}0"}),
        ("", cookie | {"Sec-Fetch-Site": "same-site"}),
    ]
    for method, path in every_route(key):
        for query, headers in strangers:
            body = {"edits": {"a": added(60)}} if method == "PATCH" else None
            answer = client.send(method, path + query, body, headers)
            assert (answer.status, answer.getheader("set-cookie")) == (403, None), (method, path, query, headers)
    assert client.settled()["recording"]["key"] == key
    assert client.saved()["revision"] == 0


def test_the_token_sets_a_cookie_that_lets_the_page_in(client):
    answer = client.send("GET", f"/?token={client.token}")
    cookie, *rules = answer.getheader("set-cookie").split("; ")
    assert answer.status == 200 and {"HttpOnly", "SameSite=Strict"} <= set(rules)
    own = {"Cookie": cookie, "Origin": f"http://{client.host}", "Sec-Fetch-Site": "same-origin"}
    assert client.send("GET", "/api/status", headers=own).status == 200


def test_the_page_may_load_nothing_from_another_host(client):
    rules = [rule.split() for rule in client.ask("GET", "/").getheader("content-security-policy").split("; ")]
    assert ["default-src", "'none'"] in rules and ["script-src", "'self'"] in rules
    assert {source for rule in rules for source in rule[1:]} <= {"'none'", "'self'", "'unsafe-inline'", "data:"}
    for path in Path(routes.__file__).with_name("page").rglob("*.*"):
        assert set(re.findall(r"https?://[^/]+", path.read_text("utf-8"))) <= {"http://www.w3.org"}, path


def test_no_request_names_a_path_on_the_disk(client, tmp_path):
    client.open(take())
    for path in ("/page/../guard.py", "/page/..%2Fguard.py", "/page/", f"/page/{tmp_path}", "/guard.py"):
        assert client.send("GET", path, headers={"Cookie": client.cookie}).status in (307, 404)
    for key in ("estimator.timbres", "notes"):
        for method, route in (("POST", "notes"), ("POST", "candidates"), ("POST", "sheet"), ("PATCH", "saved")):
            answer = client.ask(method, f"{client.its}/{route}", {"settings": {key: str(tmp_path)}}, 400)
            assert "cannot be set from the page" in answer.text
    for name in (str(tmp_path / "kept.wav"), "../../kept.wav", "..\\kept.wav"):
        assert client.open(take(), name)["recording"]["name"] == "kept.wav"
    assert not [*tmp_path.iterdir(), *client.viewer.scratch.parent.rglob("kept.wav")]


@pytest.mark.parametrize(
    ("route", "limit", "said"), [("recording", UPLOAD_BYTES, "2 GB"), ("notes", NOTE_FILE_BYTES, "64 MB")]
)
def test_an_upload_past_the_limit_is_refused_before_it_is_sent(client, route, limit, said):
    answer = client.ask("PUT", f"/api/{route}?name=long.wav", status=413, **{"Content-Length": str(limit + 1)})
    assert answer.text == f"long.wav: larger than the limit of {said}"


def test_an_upload_that_states_no_length_is_cut_off_at_the_limit(client):
    connection = HTTPConnection(client.host, timeout=120)
    connection.putrequest("PUT", f"/api/notes?name=long.endless&token={client.token}")
    connection.putheader("Transfer-Encoding", "chunked")
    connection.endheaders()
    connection.send(b"%x\r\n" % (2 * NOTE_FILE_BYTES) + bytes(NOTE_FILE_BYTES + 1))
    assert connection.getresponse().status == 413
    connection.close()
    assert not list(client.viewer.scratch.rglob("*.endless"))


@pytest.mark.parametrize("browser", [{"Sec-Fetch-Site": "none"}, {"User-Agent": "Mozilla/5.0"}])
def test_a_browser_gets_no_cookie_and_without_the_token_only_the_pages_own_code(client, browser):
    answer = client.send("GET", f"/?token={client.token}", headers=browser)
    assert (answer.status, answer.getheader("set-cookie")) == (200, None)
    own = {"Sec-Fetch-Site": "same-origin"}
    for method, path in every_route(client.open(take())["recording"]["key"]):
        assert client.send(method, path, headers=own).status == (200 if path.startswith("/page/") else 403), path
    assert client.send("GET", "/api/status", headers={"Authorization": f"Bearer {client.token}"}).status == 200
