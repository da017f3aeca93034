"""A request that works for every operation of the API, on things that one account has made."""

import random
import secrets
from typing import Any, NamedTuple

from tests.support.accounts import PASSWORD
from tests.support.service import PATIENCE, unique_name
from tests.support.taxdump import archive_bytes

API = "/api/v1"
TAXDUMP = archive_bytes()


def protein(seed):
    return "".join(random.Random(seed).choices("ACDEFGHIKLMNPQRSTVWY", k=120))


def fasta(**seeds):
    return "".join(f">{name}\n{protein(seed)}\n" for name, seed in seeds.items())


class Request(NamedTuple):
    method: str
    route: str
    path: dict[str, Any]
    arguments: dict[str, Any]
    """For httpx."""

    def send(self, account, **more):
        address = self.route.format(**self.path)
        return account.http.request(self.method, address, **self.arguments | more)


class Belongings:
    """A private database, and one of everything else that an account can own."""

    def __init__(self, owner, receiver):
        self.owner, self.receiver = owner, receiver
        self.database = owner.create_database(fasta(first=1, second=2), shared=False)
        self.query = {"query": protein(1), "databases": [self.database], "title": "mine"}
        self.search = owner.post("/searches", self.query, wait=PATIENCE)["id"]
        self.pair = {"sequences": [protein(1), protein(2)], "options": {"mode": "local"}}
        self.alignment = owner.post("/alignments", self.pair, wait=PATIENCE)["id"]
        self.standing = owner.post("/standing-searches", self.query)["id"]
        self.webhook = owner.post("/webhooks", {"url": receiver.url})["id"]
        self.key = owner.post("/keys", {"name": "spare"})["id"]

    def private_requests(self):
        """Those that name the owner's things. They all succeed if sent in this order."""
        database, search = {"name": self.database}, {"id": self.search}
        standing, webhook = {"id": self.standing}, {"id": self.webhook}
        hits = {"hits": [{"id": "first", "database": self.database, "start": 1, "end": 9}]}
        return [
            _api("POST /searches", json=self.query | {"options": {"evalue": 1}}),
            _api("POST /searches/{id}/rerun", search, json={"options": {"evalue": 1}}),
            _api("GET /searches/{id}", search),
            _api("GET /searches/{id}/results", search),
            _api("GET /searches/{id}/queries", search),
            _api("GET /searches/{id}/queries/{number}", search | {"number": 0}),
            _api("POST /searches/{id}/sequences", search, json=hits),
            _api("GET /alignments/{id}", {"id": self.alignment}),
            _api("GET /jobs/{id}", search),
            _api("GET /jobs/{id}/request", search),
            _api("GET /jobs/{id}/events", search),
            _api("POST /jobs/{id}/cancel", search),
            _api("PUT /jobs/{id}/share", search),
            _api("DELETE /jobs/{id}/share", search),
            Request("GET", "/blast/Blast.cgi", {}, {"params": {"CMD": "Get", "RID": self.search}}),
            Request("POST", "/blast/Blast.cgi", {}, {"data": {"CMD": "Get", "RID": self.search}}),
            _api("GET /databases/{name}", database),
            _api("PATCH /databases/{name}", database, json={"title": "renamed"}),
            _api("GET /databases/{name}/versions", database),
            _api("GET /databases/{name}/sequences", database),
            _api("GET /databases/{name}/sequences/{id}", database | {"id": "first"}),
            _api("POST /databases/{name}/sequences", database, content=fasta(third=3)),
            _api("POST /databases/{name}/retirements", database, json={"ids": ["second"]}),
            _api("POST /standing-searches", json=self.query),
            _api("GET /standing-searches/{id}", standing),
            _api("PATCH /standing-searches/{id}", standing, json={"title": "renamed"}),
            _api("GET /standing-searches/{id}/request", standing),
            _api("GET /standing-searches/{id}/runs", standing),
            _api("GET /standing-searches/{id}/hits", standing),
            _api("POST /webhooks/{id}/test", webhook),
            _api("GET /webhooks/{id}/deliveries", webhook),
            _api("DELETE /webhooks/{id}", webhook),
            _api("DELETE /standing-searches/{id}", standing),
            _api("DELETE /keys/{id}", {"id": self.key}),
            _api("DELETE /jobs/{id}", search),
            _api("DELETE /databases/{name}", database),
        ]

    def common_requests(self):
        """Those that any editor may send, and that must show nothing of the owner's."""
        lists = ("jobs", "databases", "standing-searches", "webhooks", "webhook-hosts", "keys")
        passwords = {"current_password": PASSWORD, "new_password": PASSWORD}
        return [
            *(_api(f"GET /{name}") for name in (*lists, "session", "service", "examples")),
            _api("GET /taxonomy"),
            _api("GET /taxa", params={"name": "Homo"}),
            _api("GET /taxa/{taxid}", {"taxid": 9606}),
            _api("POST /alignments", json=self.pair),
            _api("POST /conversions", content=fasta(first=1)),
            _api("POST /databases", json={"name": unique_name(), "title": "new"}),
            _api("POST /webhooks", json={"url": self.receiver.url, "events": ["job.ended"]}),
            _api("POST /keys", json={"name": "another", "expires_days": 1}),
            _api("PUT /session/password", json=passwords),
            _api("DELETE /session"),
        ]

    def admin_requests(self):
        user, host = {"name": f"user-{secrets.token_hex(4)}"}, {"host": self.receiver.host}
        return [
            _api("GET /users"),
            _api("POST /users", json=user | {"password": PASSWORD}),
            _api("PATCH /users/{name}", user, json={"role": "editor"}),
            _api("DELETE /users/{name}", user),
            _api("DELETE /webhook-hosts/{host}", host),
            _api("POST /webhook-hosts", json=host),
            _api("POST /taxonomy", content=TAXDUMP),
            _api("GET /status"),
            Request("GET", "/metrics", {}, {}),
        ]

    def public_requests(self):
        return [
            Request("GET", "/healthz", {}, {}),
            Request("GET", "/readyz", {}, {}),
            _api("POST /session", json={"name": self.owner.name, "password": PASSWORD}),
        ]

    def requests(self):
        kinds = (self.public_requests, self.common_requests, self.admin_requests)
        return [request for kind in (*kinds, self.private_requests) for request in kind()]


def _api(operation, path=None, **arguments):
    method, route = operation.split()
    return Request(method, API + route, path or {}, arguments)
