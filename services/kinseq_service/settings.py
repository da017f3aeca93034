"""The service's settings. Each is read from the variable KINSEQ_<NAME>."""

import os
import socket
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from pydantic import (
    ByteSize,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    field_validator,
)
from pydantic_settings import BaseSettings, SettingsConfigDict

from kinseq.errors import OptionError


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _half_the_memory() -> ByteSize:
    """Of the machine, or of the container if that has less."""
    size = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    with suppress(OSError, ValueError):
        size = min(size, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return ByteSize(size // 2)


def _default_threads(earlier: dict[str, Any]) -> int:
    """A worker held to N processes is held to N cores too, unless told otherwise."""
    return min(usable_cores(), earlier.get("concurrency") or usable_cores())


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="KINSEQ_", env_ignore_empty=True, frozen=True)

    data_dir: Path = Path("kinseq-data")
    database_url: str | None = None
    broker_url: str | None = None

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    root_path: str = ""
    log_format: Literal["auto", "text", "json"] = "auto"
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    concurrency: PositiveInt | None = None
    threads: PositiveInt = Field(default_factory=_default_threads)
    machine: str = Field(default_factory=socket.gethostname, pattern=r"^[^\x00-\x20]{1,255}$")
    dictionary_memory: ByteSize = Field(default_factory=_half_the_memory)

    max_upload_size: ByteSize = ByteSize(100_000_000_000)
    max_query_size: ByteSize = ByteSize(50_000_000)
    max_queries: PositiveInt = 200_000
    max_queued_jobs: PositiveInt = 2_000
    max_requests_per_minute: PositiveInt = 12_000
    max_login_attempts: PositiveInt = 10
    max_wait_seconds: PositiveFloat = 300
    time_limit_seconds: PositiveFloat = 86_400
    retention_days: NonNegativeFloat = 30
    version_retention_days: NonNegativeFloat = 7

    session_days: float = Field(14, gt=0, le=400)
    webhook_timeout_seconds: float = Field(15, gt=0, le=300)
    webhook_retry_seconds: float = Field(5, gt=0, le=3_600)

    small_search_work: PositiveFloat = 1e12
    task_work: PositiveFloat = 4e12
    task_letters: PositiveInt = 1_000_000_000
    segment_letters: int = Field(256_000_000, gt=0, le=256_000_000)
    compaction_segments: int = Field(8, ge=2)

    lease_seconds: PositiveFloat = 15
    max_attempts: PositiveInt = 3
    sweep_seconds: PositiveFloat = 1
    housekeeping_seconds: PositiveFloat = 60
    stray_file_seconds: PositiveFloat = 3_600

    @field_validator("data_dir")
    @classmethod
    def _absolute(cls, path: Path) -> Path:
        return path.expanduser().resolve()

    @field_validator("root_path")
    @classmethod
    def _one_leading_slash(cls, path: str) -> str:
        return f"/{path.strip('/')}".rstrip("/")


def load_settings(**flags: Any) -> Settings:
    """The environment's settings, overridden by the flags that are not None."""
    try:
        return Settings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        problem = error.errors()[0]
        name = str(problem["loc"][0])
        given_as_flag = flags.get(name) is not None
        place = f"--{name.replace('_', '-')}" if given_as_flag else f"KINSEQ_{name.upper()}"
        raise OptionError(f"{place} is {problem['input']!r}. {problem['msg']}.") from None
