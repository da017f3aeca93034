"""Every route, as a stranger and as another user."""

import re
from contextlib import closing

import pytest
from fastapi.routing import iter_route_contexts

from kinseq_service.cli.serve import build_app
from kinseq_service.settings import Settings
from kinseq_service.store.store import Store
from tests.support.accounts import add_account, seen_by
from tests.support.operations import Belongings, fasta, protein
from tests.support.service import succeeded

OPEN_TO_STRANGERS = {
    "GET /healthz",
    "GET /readyz",
    "HEAD /healthz",
    "HEAD /readyz",
    "POST /api/v1/session",
    "GET /login",
    "GET /static/{asked_edition}/{path}",
}


@pytest.fixture(scope="module")
def routes(tmp_path_factory):
    """Those of the app itself, with the ones that its description leaves out."""
    with closing(Store(Settings(data_dir=tmp_path_factory.mktemp("routes")))) as store:
        found = iter_route_contexts(build_app(store).routes)
        return {f"{method} {route.path_format}" for route in found for method in route.methods}


@pytest.fixture
def things(editor, receiver):
    return Belongings(editor, receiver)


def test_strangers_are_turned_away_from_every_route(sqlite, routes):
    assert len(routes) > 60
    for stranger in (seen_by(sqlite), seen_by(sqlite, "ksq_wrong")):
        admitted = set()
        for route in routes:
            method, path = re.sub(r"\{.*?\}", "1", route).split()
            if stranger.http.request(method, path).status_code != 401:
                admitted.add(route)
        assert admitted == OPEN_TO_STRANGERS


def test_another_user_reaches_nothing_of_the_owners(admin, things, routes):
    walked = {f"{request.method} {request.route}" for request in things.requests()}
    assert {route for route in routes if " /api/" in route} <= walked
    other = add_account(admin)
    for request in things.private_requests():
        assert request.send(other).status_code == 404, request
    for request in things.admin_requests():
        assert request.send(other).status_code == 403, request
    secrets = [things.database, things.search, things.standing, things.webhook, things.key]
    pages = [route.split()[1] for route in routes - walked]
    answers = [succeeded(request.send(other)) for request in things.common_requests()]
    answers += [other.http.get(re.sub(r"\{.*?\}", "1", page)) for page in pages]
    for answer in answers:
        assert not any(secret in answer.text for secret in secrets), answer.url
    # The refusals were for who asked, not for what was asked.
    for request in things.private_requests():
        succeeded(request.send(things.owner))
    for request in things.admin_requests():
        succeeded(request.send(admin))


def test_a_private_thing_looks_like_a_missing_one(admin, things):
    other = add_account(admin)
    paths = [f"/api/v1/databases/{things.database}", f"/api/v1/jobs/{things.search}"]
    hidden = [other.http.get(path).text for path in paths]
    for path in paths:
        succeeded(things.owner.http.delete(path))
    assert hidden == [other.http.get(path).text for path in paths]


def test_a_shared_job_can_be_read_but_opens_nothing_else(admin, things):
    reader, link = add_account(admin, "reader"), f"/api/v1/jobs/{things.search}"
    assert things.owner.http.put(f"{link}/share").json()["shared"]
    for request in things.private_requests():
        if things.search in str(request):
            reads = request.method == "GET" or "Blast.cgi" in request.route
            assert request.send(reader).status_code in ([200] if reads else [403, 404]), request
    assert reader.get("/jobs")["items"] == []
    assert seen_by(admin).http.get(link).status_code == 401
    assert not things.owner.http.delete(f"{link}/share").json()["shared"]
    assert reader.http.get(link).status_code == 404


def test_roles_decide_who_changes_a_shared_database(admin, editor):
    reader, colleague = add_account(admin, "reader"), add_account(admin)
    name = editor.create_database(fasta(first=1))
    path = f"/api/v1/databases/{name}"

    def statuses(account):
        upload = account.http.post(f"{path}/sequences", content=fasta(second=2))
        return upload.status_code, account.http.patch(path, json={"title": "x"}).status_code

    assert reader.search(protein(1), name)["details"]["hits"] == 1
    assert reader.http.post("/api/v1/databases", json={"name": "new"}).status_code == 403
    assert statuses(reader) == statuses(colleague) == (403, 403)
    assert statuses(editor) == statuses(admin) == (202, 200)
    # Without an owner it is the lab's.
    succeeded(admin.http.delete(f"/api/v1/users/{editor.name}"))
    assert (statuses(reader), statuses(colleague)) == ((403, 403), (202, 403))
