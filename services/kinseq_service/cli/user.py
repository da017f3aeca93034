"""`kinseq user`: accounts and API keys, whether or not the service is running."""

import argparse
import getpass
import sys
from collections.abc import Callable
from datetime import datetime
from typing import Any

from sqlalchemy import select

from kinseq.errors import OptionError
from kinseq_service.cli.service_flags import add_data_dir, open_store, service_parser, settings_from
from kinseq_service.store import accounts, credentials
from kinseq_service.store.models.users import ApiKey, Role, User
from kinseq_service.store.passwords import hash_password
from kinseq_service.store.store import Store

Flags = argparse.Namespace


def run(command: str, arguments: list[str]) -> int:
    flags = _parser(command).parse_args(arguments)
    with open_store(settings_from(flags), migrating=flags.act is _add) as store:
        flags.act(store, flags)
    return 0


def _parser(command: str) -> argparse.ArgumentParser:
    parser = service_parser(command, "Manage the service's accounts and API keys.")
    actions = parser.add_subparsers(required=True, metavar="ACTION")

    def action(name: str, act: Callable[[Store, Flags], None]) -> argparse.ArgumentParser:
        added = actions.add_parser(name, help=act.__doc__, description=act.__doc__)
        added.set_defaults(act=act)
        add_data_dir(added)
        if act is not _list:
            added.add_argument("name", metavar="NAME", help="the account")
        return added

    roles = list(map(str, Role))
    add = action("add", _add)
    add.add_argument("--role", choices=roles, help="default: reader, but admin for the first")
    add.add_argument("--no-password", action="store_true", help="for use by API key only")
    action("list", _list)
    action("password", _password)
    action("role", _role).add_argument("role", choices=roles)
    action("disable", _disable)
    action("enable", _enable)
    action("delete", _delete)
    key = action("add-key", _add_key)
    key.add_argument("--label", default="shell", metavar="TEXT", help="what the key is for")
    key.add_argument("--expires-days", type=int, metavar="N", help="default: never")
    action("keys", _keys)
    action("revoke-key", _revoke_key).add_argument("id", metavar="ID", help="as `keys` lists it")
    return parser


def _read_password() -> str:
    """Never a flag, which other users of the machine could see."""
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    password = getpass.getpass("New password: ")
    if getpass.getpass("Again: ") != password:
        raise OptionError("The two passwords differ. Nothing was changed.")
    return password


def _add(store: Store, flags: Flags) -> None:
    """make an account; its password is asked for, or read from a pipe"""
    role = Role(flags.role or (Role.READER if accounts.has_accounts(store) else Role.ADMIN))
    password_hash = None if flags.no_password else hash_password(_read_password())
    with store.writing() as session:
        user = accounts.create_user(session, flags.name, role, password_hash)
    print(f"Added the {user.role} {user.name} to the service in {store.files.root}.")


def _list(store: Store, flags: Flags) -> None:
    """list the accounts"""
    with store.reading() as session:
        users = session.scalars(select(User).order_by(User.name)).all()
    print("name", "role", "state", "created", sep="\t")
    for user in users:
        state = "disabled" if user.disabled else "active"
        print(user.name, user.role, state, _day(user.created_at), sep="\t")


def _edit(store: Store, name: str, outcome: str, **changes: Any) -> None:
    with store.writing() as session:
        accounts.edit_user(session, accounts.get_user(session, name), **changes)
    print(f"{name} {outcome}.")


def _password(store: Store, flags: Flags) -> None:
    """set a password, and log the account's browsers out"""
    _edit(store, flags.name, "has a new password", password_hash=hash_password(_read_password()))


def _role(store: Store, flags: Flags) -> None:
    """change an account's role"""
    _edit(store, flags.name, f"has the role {flags.role}", role=Role(flags.role))


def _disable(store: Store, flags: Flags) -> None:
    """shut an account out, and keep all that it has"""
    _edit(store, flags.name, "is disabled", disabled=True)


def _enable(store: Store, flags: Flags) -> None:
    """let a disabled account in again"""
    _edit(store, flags.name, "is enabled", disabled=False)


def _delete(store: Store, flags: Flags) -> None:
    """remove an account with its jobs, keys, webhooks and standing searches"""
    with store.writing() as session:
        accounts.delete_user(session, accounts.get_user(session, flags.name))
    print(f"Deleted {flags.name}.")


def _add_key(store: Store, flags: Flags) -> None:
    """make an API key and print it, this once"""
    days = flags.expires_days
    if days is not None and not 1 <= days <= credentials.LONGEST_KEY_DAYS:
        raise OptionError(f"--expires-days is {days}. Give 1 to {credentials.LONGEST_KEY_DAYS:,}.")
    label = "".join(filter(str.isprintable, flags.label))
    with store.writing() as session:
        user = accounts.get_user(session, flags.name)
        _, key = credentials.create_key(session, user.id, label, days)
    print(key)


def _keys(store: Store, flags: Flags) -> None:
    """list an account's API keys"""
    with store.reading() as session:
        own = select(ApiKey).filter_by(user_id=accounts.get_user(session, flags.name).id)
        keys = session.scalars(own.order_by(ApiKey.created_at)).all()
    print("id", "prefix", "last used", "expires", "label", sep="\t")
    for key in keys:
        print(key.id, key.prefix, _day(key.last_used_at), _day(key.expires_at), key.name, sep="\t")


def _revoke_key(store: Store, flags: Flags) -> None:
    """revoke an API key"""
    with store.writing() as session:
        credentials.revoke_key(session, accounts.get_user(session, flags.name).id, flags.id)
    print("Revoked the key.")


def _day(time: datetime | None) -> str:
    return time.date().isoformat() if time else "never"
