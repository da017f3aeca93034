from collections.abc import Iterable, Sequence
from typing import Annotated, Any, Generic, Self, TypeVar

import orjson
from fastapi import Response
from pydantic import BaseModel, ConfigDict, Field, model_validator
from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

Item = TypeVar("Item")

Title = Annotated[str, Field(max_length=500, pattern=r"^[^\x00-\x1f]*$")]


class Body(BaseModel):
    """A request's body. A misspelt field is an error, not a silent default."""

    model_config = ConfigDict(extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _storable(cls, given: Any) -> Any:
        if isinstance(given, dict):
            try:
                orjson.dumps(given)
            except TypeError as error:
                raise ValueError(f"This holds a value that cannot be stored ({error})") from None
        return given


class View(BaseModel):
    """An answer, made from a row or a tuple by its attributes."""

    model_config = ConfigDict(
        from_attributes=True, json_schema_serialization_defaults_required=True
    )


class Page(View, Generic[Item]):
    items: list[Item]
    total: int
    offset: int
    next_offset: int | None = Field(description="The offset of the next page; null on the last.")

    @classmethod
    def of(cls, items: Iterable[Any], total: int, offset: int) -> Self:
        listed = list(items)
        return cls.model_validate({"items": listed, **paging(len(listed), total, offset)})

    @classmethod
    def of_rows(cls, session: Session, rows: Select[Any], offset: int, limit: int) -> Self:
        counting = select(func.count()).select_from(rows.order_by(None).subquery())
        total = session.execute(counting).scalar_one()
        return cls.of(session.scalars(rows.offset(offset).limit(limit)), total, offset)


def paging(count: int, total: int, offset: int) -> dict[str, int | None]:
    following = offset + count
    return {
        "total": total,
        "offset": offset,
        "next_offset": following if following < total else None,
    }


def value_schema(
    kind: str, choices: Sequence[object], minimum: float | None, maximum: float | None
) -> dict[str, Any]:
    """The JSON Schema of one of the library's options. A plural `kind` is a list."""
    facts = {"enum": list(choices) or None, "minimum": minimum, "maximum": maximum}
    item = {"type": kind.removesuffix("s")}
    schema = item | {name: value for name, value in facts.items() if value is not None}
    return {"type": "array", "items": schema} if kind.endswith("s") else schema


def json_response(value: Any) -> Response:
    """For bulky answers already in their schema's shape; pydantic would double the time."""
    return Response(orjson.dumps(value), media_type="application/json")
