"""Passwords, keys, browser sessions and their limits."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from tests.support.accounts import PASSWORD, add_account, log_in, seen_by
from tests.support.operations import fasta, protein
from tests.support.service import succeeded


def status(account, **options):
    return account.http.get("/api/v1/session", **options).status_code


def change_rows(service, statement, *values):
    with closing(sqlite3.connect(service.data_dir / "kinseq.sqlite", timeout=30)) as rows, rows:
        assert rows.execute(statement, values).rowcount


def test_a_key_works_until_it_is_revoked(editor):
    made = editor.post("/keys", {"name": "pipeline"})
    script = seen_by(editor, made["key"])
    assert script.get("/session")["user"]["name"] == editor.name
    assert status(seen_by(editor, auth=("anyone", made["key"]))) == 200
    listed = editor.get("/keys")["items"][0]
    assert listed["last_used_at"] and made["key"].startswith(listed["prefix"])
    assert made["key"] not in str(listed)
    succeeded(editor.http.delete(f"/api/v1/keys/{made['id']}"))
    assert (status(script), status(editor)) == (401, 200)


def test_keys_and_sessions_expire(sqlite):
    account = add_account(sqlite)
    made = account.post("/keys", {"name": "brief", "expires_days": 1})
    script, browser = seen_by(sqlite, made["key"]), log_in(sqlite, account.name)
    assert (status(script), status(browser)) == (200, 200)
    for table in ("api_keys", "logins"):
        aging = (
            f"UPDATE {table} SET expires_at = datetime(expires_at, '-15 days') WHERE user_id = ?"
        )
        change_rows(sqlite, aging, account.id)
    assert (status(script), status(browser), status(account)) == (401, 401, 200)


def test_no_secret_is_stored_or_logged(sqlite):
    account = add_account(sqlite)
    cookie = log_in(sqlite, account.name).http.cookies["kinseq_session"]
    assert status(seen_by(sqlite, auth=(PASSWORD, "typed in the wrong field"))) == 401
    with closing(sqlite3.connect(sqlite.data_dir / "kinseq.sqlite")) as rows:
        stored = "".join(rows.iterdump())
    assert "$argon2id$" in stored and account.name in stored
    assert not any(secret in stored + sqlite.log for secret in (PASSWORD, account.key, cookie))


def test_a_browser_logs_in_and_out(editor):
    browser = seen_by(editor)
    wrong, unknown, right = (
        browser.http.post("/api/v1/session", json={"name": name, "password": password})
        for name, password in [
            (editor.name, "not the one"),
            ("nobody", PASSWORD),
            (editor.name.upper(), PASSWORD),
        ]
    )
    assert (wrong.status_code, wrong.text) == (401, unknown.text)
    assert {"HttpOnly", "SameSite=lax"} <= set(right.headers["set-cookie"].split("; "))
    copied = seen_by(editor, cookies=dict(browser.http.cookies))
    assert status(browser) == status(copied) == 200
    succeeded(browser.http.delete("/api/v1/session"))
    assert status(browser) == status(copied) == 401


def test_a_stranger_is_sent_to_log_in_and_cannot_send_much(sqlite):
    stranger = seen_by(sqlite)
    page = stranger.http.get("/jobs/1?query=2", headers={"Accept": "text/html"})
    assert page.headers["location"] == "/login?next=%2Fjobs%2F1%3Fquery%3D2"
    bulky = {"name": "x" * 30_000, "password": ""}
    assert stranger.http.post("/api/v1/session", json=bulky).status_code == 413


@pytest.mark.parametrize(
    ("headers", "expected"),
    [
        ({"Sec-Fetch-Site": "same-origin", "Origin": "https://proxy.test"}, 201),
        ({"Origin": "{url}"}, 201),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site", "Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_only_our_own_pages_act_with_a_cookie(sqlite, headers, expected):
    browser = log_in(sqlite, sqlite.name)
    browser.http.headers = {name: value.format(url=sqlite.url) for name, value in headers.items()}
    assert browser.http.post("/api/v1/keys", json={"name": "x"}).status_code == expected
    starting = browser.http.get("/blast/Blast.cgi", params={"CMD": "Put"})
    assert (starting.status_code == 403) == (expected == 403)
    assert status(browser) == 200


def test_a_new_password_logs_other_browsers_out(editor):
    here, there = log_in(editor, editor.name), log_in(editor, editor.name)

    def change(current, new):
        body = {"current_password": current, "new_password": new}
        return here.http.put("/api/v1/session/password", json=body)

    assert change("a guess", "long enough").json()["errors"][0]["field"] == "current_password"
    assert change(PASSWORD, "short").json()["errors"][0]["field"] == "new_password"
    succeeded(change(PASSWORD, "neues: Paßwort"))
    assert (status(here), status(there), status(editor)) == (200, 401, 200)
    assert status(seen_by(editor, auth=(editor.name, PASSWORD))) == 401
    assert status(seen_by(editor, auth=(editor.name, "neues: Paßwort"))) == 200


def test_disabling_and_deleting_shut_an_account_out(admin, editor):
    database = editor.create_database(fasta(first=1), shared=False)
    job, path = editor.search(protein(1), database), f"/api/v1/users/{editor.name}"
    ways = [editor, seen_by(editor, auth=(editor.name, PASSWORD)), log_in(editor, editor.name)]
    succeeded(admin.http.patch(path, json={"disabled": True}))
    assert list(map(status, ways)) == [401, 401, 401]
    succeeded(admin.http.patch(path, json={"disabled": False}))
    assert list(map(status, ways)) == [200, 200, 401]
    assert admin.job(job)["owner_id"] == editor.id
    succeeded(admin.http.delete(path))
    assert list(map(status, ways)) == [401, 401, 401]
    assert admin.http.get(f"/api/v1/jobs/{job['id']}").status_code == 404
    kept = admin.get(f"/databases/{database}")
    assert (kept["sequences"], kept["shared"], kept["owner_id"]) == (1, False, None)


def test_a_service_is_open_to_its_own_machine_until_it_has_an_account(start_service):
    service = start_service(concurrency=1, max_login_attempts=3)
    assert service.get("/session") == {"user": None, "role": "admin"}
    assert status(service, headers={"Host": "localhost:1", "Origin": "http://[::1]:1"}) == 200
    for name, value in [
        ("Host", "rebound.test"),
        ("Host", "localhost.rebound.test"),
        ("Origin", "https://elsewhere.test"),
        ("Origin", "null"),
        ("X-Forwarded-For", "192.0.2.1"),
    ]:
        for path in ("/api/v1/databases", "/", "/healthz"):
            assert service.http.get(path, headers={name: value}).status_code == 403, (value, path)
    job = service.search(protein(1), service.create_database(fasta(first=1)))
    for first in ({"role": "reader", "password": PASSWORD}, {"role": "admin"}):
        assert service.http.post("/api/v1/users", json={"name": "a"} | first).status_code == 422

    service.command("user", "add", "first", input=f"{PASSWORD}\n")
    assert status(service) == 401
    admin = log_in(service, "first")
    assert status(admin, headers={"Host": "kinseq.lab.test"}) == 200
    assert admin.job(job)["owner_id"] == admin.get("/session")["user"]["id"]
    for change in ({"role": "editor"}, {"disabled": True}):
        assert admin.http.patch("/api/v1/users/first", json=change).status_code == 409
    assert admin.http.delete("/api/v1/users/first").status_code == 409
    _check_that_guessing_is_cut_short(service, admin)


def _check_that_guessing_is_cut_short(service, logged_in):
    def attempt(password, **options):
        return seen_by(service, auth=("first", password)).http.get("/api/v1/session", **options)

    with ThreadPoolExecutor(10) as pool:
        guesses = [answer.status_code for answer in pool.map(attempt, "0123456789")]
    assert set(guesses) == {401, 429} and guesses.count(401) in (3, 4)
    right = attempt(PASSWORD)
    assert right.status_code == 429 and int(right.headers["retry-after"]) > 0
    # Nobody else is locked out.
    assert attempt(PASSWORD, headers={"X-Forwarded-For": "192.0.2.1"}).status_code == 200
    assert status(logged_in) == 200


def test_each_account_has_its_own_request_rate(start_service):
    admin = add_account(start_service("--no-workers", max_requests_per_minute=30), "admin")
    eager = add_account(admin)
    answers = [eager.http.get("/api/v1/session") for _ in range(100)]
    assert all(answer.is_success for answer in answers[:29])
    refused = next(answer for answer in answers if answer.status_code == 429)
    assert refused.headers["retry-after"] in ("1", "2") and "30 requests" in refused.text
    assert status(admin) == eager.http.get("/healthz").status_code == 200
