"""No request, however odd, gets a 5xx. PostgreSQL is the stricter about text and numbers."""

import json
from urllib.parse import quote

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance

from tests.support.accounts import add_account
from tests.support.operations import Belongings, protein
from tests.support.service import succeeded

ODD_TEXTS = ["a\0b", "\ud800", "é²\u202e\r\n'\"%_", "x" * 3000, ""]
ODD_NUMBERS = [2**31, 2**63, -(2**63) - 1]
_SWITCH = "/api/v1/webhook-hosts"


@pytest.fixture
def things(admin, receiver):
    owner = add_account(admin, "admin")
    yield Belongings(owner, receiver)
    succeeded(admin.http.delete(f"/api/v1/users/{owner.name}"))


def _undo_allowing(account, answer):
    """Only the test's own receiver may ever be called, so any other host is at once withdrawn."""
    if answer.status_code == 201 and str(answer.request.url).endswith(_SWITCH):
        succeeded(account.http.delete(f"{_SWITCH}/{answer.json()['host']}"))


def _odd_versions(value):
    """Copies of a JSON value with one leaf changed."""
    if isinstance(value, dict):
        for name in value:
            yield from (value | {name: odd} for odd in _odd_versions(value[name]))
    elif isinstance(value, list):
        yield from ([odd, *value[1:]] for odd in _odd_versions(value[0]))
    else:
        yield from ODD_TEXTS if isinstance(value, str) else ODD_NUMBERS


def _escaped(value):
    return quote(str(value), safe="", errors="surrogatepass")


def _odd_requests(request, operation):
    for path in _odd_versions(request.path):
        yield request._replace(path={name: _escaped(path[name]) for name in path})
    for parameter in operation.get("parameters", []):
        if parameter["in"] == "query":
            for odd in ODD_NUMBERS if "integer" in str(parameter["schema"]) else ODD_TEXTS[:2]:
                yield request._replace(route=f"{request.route}?{parameter['name']}={_escaped(odd)}")
    for body in _odd_versions(request.arguments.get("json", {})):
        headers = {"Content-Type": "application/json"}
        yield request._replace(arguments={"content": json.dumps(body), "headers": headers})


@pytest.mark.parametrize("admin", ["postgresql"], indirect=True)
def test_odd_values_in_every_field_are_refused_or_stored(things):
    owner, sent = things.owner, 0
    described = owner.http.get("/openapi.json").json()["paths"]
    for request in things.requests():
        if request.method == "DELETE" and not request.path:
            continue
        for odd in _odd_requests(request, described[request.route][request.method.lower()]):
            answer = odd.send(owner)
            assert answer.status_code < 500, (odd, owner.log[-3000:])
            _undo_allowing(owner, answer)
            sent += 1
    assert sent > 400


def test_odd_headers_and_sequence_names_are_refused_or_stored(things):
    owner = things.owner
    query = f">a\0b c\0d\n{protein(1)}\n"
    put = {"CMD": "Put", "PROGRAM": "blastp", "DATABASE": things.database, "QUERY": query}
    answers = [
        owner.http.post("/api/v1/searches", json=things.query | {"query": query, "title": None}),
        owner.http.post("/api/v1/standing-searches", json=things.query | {"query": query}),
        owner.http.post(
            "/api/v1/searches", json=things.query, headers={"Idempotency-Key": b"\xff"}
        ),
        *(
            owner.http.post("/blast/Blast.cgi", data=put | {name: "a\0b"})
            for name in (*put, "JOB_TITLE", "EXPECT", "GAPCOSTS", "FILTER", "QUERY_FROM")
        ),
        *(
            owner.http.get("/api/v1/session", headers={"Authorization": value, "Cookie": value})
            for value in (b"Bearer \xff", b"Basic \xff", b"Basic AAA6AAA=", b"Basic /w==", b"=;")
        ),
    ]
    assert [answer.request for answer in answers if answer.status_code >= 500] == []


@pytest.mark.parametrize("admin", ["sqlite"], indirect=True)
def test_schemathesis_finds_no_server_error(things):
    owner = things.owner
    schema = schemathesis.openapi.from_dict(owner.http.get("/openapi.json").json())
    for request in things.requests():
        operation = schema[request.route][request.method]
        modes = list(GenerationMode) if request.path or request.arguments else ["positive"]
        cases = [operation.as_strategy(generation_mode=GenerationMode(mode)) for mode in modes]
        _fuzz(owner, request, st.one_of(cases))


def _fuzz(owner, request, cases):
    @settings(max_examples=6, suppress_health_check=list(HealthCheck), phases=[Phase.generate])
    @given(cases)
    def send(case):
        # Random ids would never get past the 404.
        case.path_parameters.update(request.path)
        answer = case.call(base_url=owner.url, headers={"Authorization": f"Bearer {owner.key}"})
        _undo_allowing(owner, answer)
        case.validate_response(answer, checks=[not_a_server_error, response_schema_conformance])

    send()
