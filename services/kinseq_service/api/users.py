"""Managing accounts, for admins."""

from fastapi import APIRouter
from sqlalchemy import select

from kinseq.errors import OptionError
from kinseq_service.api import access
from kinseq_service.api.access import Caller
from kinseq_service.api.dependencies import Limit, Offset, TheStore
from kinseq_service.api.schemas.accounts import NewUser, UserEdit, UserView
from kinseq_service.api.schemas.common import Page
from kinseq_service.errors import blaming
from kinseq_service.store import accounts
from kinseq_service.store.models.users import User
from kinseq_service.store.passwords import hash_password

router = APIRouter(prefix="/api/v1/users", tags=["users"])


def _hashed(password: str | None) -> str | None:
    with blaming("password"):
        return None if password is None else hash_password(password)


@router.get("")
def list_users(
    store: TheStore, caller: Caller, offset: Offset = 0, limit: Limit = 1000
) -> Page[UserView]:
    access.require_operator(caller)
    with store.reading() as session:
        return Page[UserView].of_rows(session, select(User).order_by(User.name), offset, limit)


@router.post("", status_code=201)
def create_user(body: NewUser, store: TheStore, caller: Caller) -> UserView:
    """The first account must be an admin. From then on every request needs a login."""
    access.require_operator(caller)
    with blaming("password"):
        if caller.user_id is None and body.password is None:
            raise OptionError("Give the first account a password, or nobody could log in.")
    password_hash = _hashed(body.password)
    with store.writing() as session:
        user = accounts.create_user(session, body.name, body.role, password_hash)
    return UserView.model_validate(user)


@router.patch("/{name}")
def edit_user(name: str, body: UserEdit, store: TheStore, caller: Caller) -> UserView:
    access.require_operator(caller)
    password_hash = _hashed(body.password)
    with store.writing() as session:
        user = accounts.get_user(session, name)
        accounts.edit_user(
            session, user, role=body.role, disabled=body.disabled, password_hash=password_hash
        )
    return UserView.model_validate(user)


@router.delete("/{name}", status_code=204)
def delete_user(name: str, store: TheStore, caller: Caller) -> None:
    """Also removes their jobs, keys, webhooks and standing searches. Their databases stay."""
    access.require_operator(caller)
    with store.writing() as session:
        accounts.delete_user(session, accounts.get_user(session, name))
