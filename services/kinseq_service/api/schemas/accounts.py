from datetime import datetime

from pydantic import Field

from kinseq_service.api.schemas.common import Body, Title, View
from kinseq_service.store.accounts import NAME_PATTERN
from kinseq_service.store.credentials import LONGEST_KEY_DAYS
from kinseq_service.store.models.users import Role
from kinseq_service.store.passwords import LONGEST, SHORTEST

_PASSWORD_RULE = f"{SHORTEST} to {LONGEST:,} characters."


class Credentials(Body):
    name: str
    password: str


class PasswordChange(Body):
    current_password: str
    new_password: str = Field(description=_PASSWORD_RULE)


class NewUser(Body):
    name: str = Field(json_schema_extra={"pattern": f"^{NAME_PATTERN}$"})
    password: str | None = Field(None, description=f"{_PASSWORD_RULE} Null for API keys only.")
    role: Role = Role.READER


class UserEdit(Body):
    role: Role | None = None
    disabled: bool | None = None
    password: str | None = Field(None, description=_PASSWORD_RULE)


class NewKey(Body):
    name: Title = Field(min_length=1, description="What the key is for.")
    expires_days: int | None = Field(None, ge=1, le=LONGEST_KEY_DAYS, description="Never if null.")


class UserView(View):
    id: str
    name: str
    role: Role
    disabled: bool
    created_at: datetime


class SessionView(View):
    user: UserView | None = Field(description="Null on a service without accounts.")
    role: Role


class KeyView(View):
    id: str
    name: str
    prefix: str = Field(description="The key's first characters.")
    created_at: datetime
    last_used_at: datetime | None = Field(description="To within ten minutes.")
    expires_at: datetime | None


class NewKeyView(KeyView):
    key: str = Field(description="Shown only this once.")
