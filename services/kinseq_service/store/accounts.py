"""Making, changing and removing accounts. Once there is one, an admin always remains."""

import re

from sqlalchemy import delete, exists, select, update
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from kinseq.errors import OptionError
from kinseq_service.errors import ConflictError, NotFoundError, blaming
from kinseq_service.store.jobs import delete_job
from kinseq_service.store.models.jobs import Job
from kinseq_service.store.models.standing import StandingSearch
from kinseq_service.store.models.users import Login, Role, User
from kinseq_service.store.models.webhooks import Webhook
from kinseq_service.store.store import Store, Transaction

NAME_PATTERN = r"[A-Za-z0-9][A-Za-z0-9._@+-]{0,99}"


def has_accounts(store: Store) -> bool:
    with store.reading() as session:
        return _any_account(session)


def _any_account(session: Session) -> bool:
    return bool(session.scalar(select(exists().select_from(User))))


def find_user(session: Session, name: str) -> User | None:
    """Names are kept in lower case, and found in any."""
    if not re.fullmatch(NAME_PATTERN, name):
        return None
    return session.scalar(select(User).filter_by(name=name.lower()))


def get_user(session: Session, name: str) -> User:
    if user := find_user(session, name):
        return user
    raise NotFoundError(
        f"There is no account {name!r}. `kinseq user list` and GET /api/v1/users name them all."
    )


def create_user(session: Transaction, name: str, role: Role, password_hash: str | None) -> User:
    is_first = not _any_account(session)
    if is_first and role != Role.ADMIN:
        with blaming("role"):
            raise OptionError("The first account manages the others. Give it the role admin.")
    user = User(name=name.lower(), role=role, password_hash=password_hash)
    with blaming("name"):
        if not re.fullmatch(NAME_PATTERN, name):
            raise OptionError(
                f"{name!r} cannot name an account. Use up to 100 letters, digits and the signs "
                ". _ @ + -, beginning with a letter or digit."
            )
        try:
            session.add(user)
            session.flush()
        except IntegrityError:
            raise ConflictError(f"An account named {name!r} exists. Choose another.") from None
    if is_first:
        _inherit(session, user)
    return user


def _inherit(session: Transaction, user: User) -> None:
    """The work done before there were accounts goes to the first. Databases stay the lab's."""
    for table in (Job, Webhook, StandingSearch):
        session.execute(update(table).filter_by(owner_id=None).values(owner_id=user.id))


def edit_user(
    session: Transaction,
    user: User,
    *,
    role: Role | None = None,
    disabled: bool | None = None,
    password_hash: str | None = None,
) -> None:
    """What is None stays as it is. A new password, or disabling, ends the browser sessions."""
    if disabled or role not in (None, Role.ADMIN):
        _require_another_admin(session, user)
    if disabled or password_hash:
        session.execute(delete(Login).filter_by(user_id=user.id))
    user.role = role or user.role
    user.disabled = user.disabled if disabled is None else disabled
    user.password_hash = password_hash or user.password_hash


def delete_user(session: Transaction, user: User) -> None:
    """Their jobs, keys, webhooks and standing searches go too. Their databases lose their owner."""
    _require_another_admin(session, user)
    for job_id in session.scalars(
        select(Job.id).filter_by(owner_id=user.id).order_by(Job.id)
    ).all():
        delete_job(session, job_id)
    session.execute(delete(User).filter_by(id=user.id))


def _require_another_admin(session: Transaction, user: User) -> None:
    # The lock keeps two admins from removing each other at the same moment.
    admins = select(User.id).filter_by(role=Role.ADMIN, disabled=False).order_by(User.id)
    if session.scalars(admins.with_for_update(key_share=True)).all() == [user.id]:
        raise ConflictError(f"{user.name!r} is the last admin. Make another one first.")
