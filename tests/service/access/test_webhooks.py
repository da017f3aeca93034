import signal
import threading

import pytest
from standardwebhooks import WebhookVerificationError

from kinseq.errors import OptionError
from kinseq_service.store.webhooks import host_names
from tests.support.accounts import add_account
from tests.support.operations import fasta, protein
from tests.support.receiver import receiving
from tests.support.service import eventually, succeeded

HITS = "standing_search.hits"


def add_webhook(account, receiver, **fields):
    return account.post("/webhooks", {"url": receiver.url, **fields})


def last_delivery(account, webhook, **wanted):
    def found():
        items = account.get(f"/webhooks/{webhook['id']}/deliveries")["items"]
        return items and wanted.items() <= items[0].items() and items[0]

    return eventually(found)


def test_an_owner_is_told_how_each_job_ended(admin, editor, receiver):
    database = editor.create_database(fasta(first=1))
    webhook = add_webhook(editor, receiver)
    others = add_webhook(admin, receiver), add_webhook(editor, receiver, events=[HITS])
    jobs = [editor.search(protein(1), database), editor.upload(database, "not 4 sequence!")]
    messages = receiver.wait_for(2)
    events = [message.verified(webhook["secret"]) for message in messages]
    assert [event["type"] for event in events] == ["job.ended"] * 2
    assert [job["status"] for job in jobs] == ["succeeded", "failed"]
    assert events[0]["data"]["details"]["hits"] == 1
    for job, event in zip(jobs, events, strict=True):
        told = event["data"]
        assert told.pop("details").items() <= job["details"].items()
        assert told.items() <= job.items()
    with pytest.raises(WebhookVerificationError):
        messages[0].verified(others[0]["secret"])
    for account, other in zip((admin, editor), others, strict=True):
        assert account.get(f"/webhooks/{other['id']}/deliveries")["total"] == 0
    assert "whsec_" not in str(editor.get("/webhooks"))


def test_a_message_is_repeated_until_it_is_taken(editor, receiver):
    receiver.answer = iter([500, 404, 200]).__next__
    webhook = add_webhook(editor, receiver)
    sent = editor.post(f"/webhooks/{webhook['id']}/test")
    assert last_delivery(editor, webhook, status="delivered")["attempts"] == 3
    assert [message.headers["webhook-id"] for message in receiver.messages] == [sent["id"]] * 3
    assert all(message.verified(webhook["secret"]) for message in receiver.messages)


def test_a_redirect_is_not_followed_even_to_an_allowed_host(sqlite):
    with receiving(sqlite) as first, receiving(sqlite) as second:
        first.answer, first.location = iter([307, 302, 410]).__next__, second.url
        account = add_account(sqlite)
        webhook = add_webhook(account, first)
        account.post(f"/webhooks/{webhook['id']}/test")
        assert last_delivery(account, webhook, status="failed")["attempts"] == 3
        assert second.messages == []


def test_only_allowed_hosts_are_called(admin, editor, receiver):
    with receiving() as other:
        for url in (other.url, f"http://{receiver.host}@{other.host}/", f"ftp://{receiver.host}/"):
            refusal = editor.http.post("/api/v1/webhooks", json={"url": url})
            assert (refusal.status_code, refusal.json()["errors"][0]["field"]) == (422, "url")
    webhook = add_webhook(editor, receiver)
    succeeded(admin.http.delete(f"/api/v1/webhook-hosts/{receiver.host}"))
    editor.post(f"/webhooks/{webhook['id']}/test")
    assert "no longer allowed" in last_delivery(editor, webhook, status="failed")["outcome"]
    assert receiver.messages == other.messages == []


@pytest.mark.parametrize(
    ("url", "names"),
    [
        ("https://Hooks.test/a?b#c", ["hooks.test", "hooks.test:443"]),
        ("http://hooks.test:80", ["hooks.test", "hooks.test:80"]),
        ("http://hooks.test:443", ["hooks.test:443"]),
        ("http://[::1]:9000/", ["[::1]:9000"]),
        ("http://other.test#@hooks.test/", ["other.test", "other.test:80"]),
        *((url, None) for url in ("hooks.test", "http://", "http://a.test:99999", "http://a b/")),
    ],
)
def test_an_address_is_matched_by_host_and_port(url, names):
    if names:
        assert host_names(url) == names
    else:
        with pytest.raises(OptionError):
            host_names(url)


def test_a_silent_receiver_holds_up_nobody_else(sqlite):
    released, account = threading.Event(), add_account(sqlite)
    with receiving(sqlite) as silent, receiving(sqlite) as quick:
        silent.answer = lambda: released.wait() and 204
        webhooks = add_webhook(account, silent), add_webhook(account, quick)
        for webhook, receiver in zip(webhooks, (silent, quick), strict=True):
            account.post(f"/webhooks/{webhook['id']}/test")
            receiver.wait_for(1)
        assert last_delivery(account, webhooks[0])["status"] == "pending"
        released.set()
        last_delivery(account, webhooks[0], status="delivered")


def test_a_message_outlives_a_crash_and_is_given_up_in_the_end(start_service):
    quick = {"sweep_seconds": 0.05, "webhook_retry_seconds": 1e-6, "webhook_timeout_seconds": 1}
    service, released = start_service("--no-workers", **quick), threading.Event()
    with receiving(service) as receiver:
        receiver.answer = lambda: released.wait() and 204
        webhook = add_webhook(service, receiver)
        sent = service.post(f"/webhooks/{webhook['id']}/test")
        last_delivery(service, webhook, outcome="No answer came within 1 seconds.")
        service.stop(signal.SIGKILL)
        released.set()
        before = len(receiver.messages)
        service.start()
        last_delivery(service, webhook, status="delivered")
        assert receiver.wait_for(before + 1)[-1].headers["webhook-id"] == sent["id"]
        receiver.answer = lambda: 503
        service.post(f"/webhooks/{webhook['id']}/test")
        assert last_delivery(service, webhook, status="failed")["attempts"] == 11
