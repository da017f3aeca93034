"""Who is acting, and the rules of what they may do."""

from dataclasses import dataclass
from typing import Self

from sqlalchemy import ColumnElement, or_, true
from sqlalchemy.orm import InstrumentedAttribute

from kinseq_service.store.models.databases import DatabaseRow
from kinseq_service.store.models.users import Role, User


@dataclass(frozen=True)
class Identity:
    """Without an id it is the one user of a service with no accounts, who may do everything."""

    user_id: str | None = None
    name: str | None = None
    role: Role = Role.ADMIN

    @classmethod
    def of(cls, user: User) -> Self:
        return cls(user.id, user.name, Role(user.role))

    @property
    def is_admin(self) -> bool:
        return self.role == Role.ADMIN

    @property
    def is_editor(self) -> bool:
        return self.role != Role.READER

    def owning(self, owner_id: InstrumentedAttribute[str | None]) -> ColumnElement[bool]:
        """The rows that are theirs. What was made from the shell has no owner: it is an admin's."""
        own = owner_id == self.user_id
        return or_(own, owner_id.is_(None)) if self.is_admin else own

    def controls(self, owner_id: str | None) -> bool:
        return self.is_admin or owner_id == self.user_id

    def readable_databases(self) -> ColumnElement[bool]:
        if self.is_admin:
            return true()
        return or_(DatabaseRow.shared, self.owning(DatabaseRow.owner_id))

    def may_read(self, database: DatabaseRow) -> bool:
        return database.shared or self.controls(database.owner_id)

    def may_write(self, database: DatabaseRow) -> bool:
        """A shared database without an owner is the whole lab's."""
        common = database.shared and database.owner_id is None
        return self.is_editor and (common or self.controls(database.owner_id))
