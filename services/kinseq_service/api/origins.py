"""Tells where a request comes from, so that a web page elsewhere cannot act for the user."""

from contextlib import suppress
from ipaddress import IPv6Address, ip_address
from urllib.parse import urlsplit

from fastapi import Request


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        address = ip_address(host)
        mapped = address.ipv4_mapped if isinstance(address, IPv6Address) else None
        return (mapped or address).is_loopback
    return host.lower() == "localhost"


def client_address(request: Request) -> str:
    return request.client.host if request.client else ""


def is_local(request: Request) -> bool:
    """Whether it came from this machine and names no other, as DNS rebinding or a proxy would."""
    addresses = [f"//{request.headers.get('host', '')}", *request.headers.getlist("origin")]
    try:
        hosts = [urlsplit(address).hostname or "" for address in addresses]
    except ValueError:
        return False
    return all(map(is_loopback, [client_address(request), *hosts]))


def is_cross_site(request: Request) -> bool:
    """Browsers send one of these headers and let no page forge it. Scripts send neither."""
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("origin")
    return origin is not None and origin.partition("://")[2] != request.headers.get("host")
