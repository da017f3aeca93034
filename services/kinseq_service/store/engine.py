"""The SQL engine, set up so that SQLite and PostgreSQL behave alike."""

from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError

from kinseq.errors import OptionError
from kinseq_service.settings import Settings

_POOL = {"pool_size": 10, "max_overflow": 10, "pool_use_lifo": True}


def database_url(settings: Settings) -> URL:
    if settings.database_url is None:
        return URL.create("sqlite", database=str(settings.data_dir / "kinseq.sqlite"))
    try:
        url = make_url(settings.database_url)
    except (ArgumentError, ValueError):
        url = URL.create("unreadable")
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database:
        return url
    raise OptionError(
        "KINSEQ_DATABASE_URL is not a PostgreSQL or SQLite address. "
        "Write it as postgresql://USER:PASSWORD@HOST/NAME."
    )


def make_engine(settings: Settings) -> Engine:
    url = database_url(settings)
    if url.get_backend_name() == "postgresql":
        return create_engine(url, pool_pre_ping=True, connect_args={"connect_timeout": 5}, **_POOL)
    engine = create_engine(url, connect_args={"timeout": 30, "isolation_level": None}, **_POOL)
    event.listen(engine, "connect", _configure_sqlite)
    event.listen(engine, "begin", _begin_sqlite)
    return engine


def _configure_sqlite(connection: Any, _record: Any) -> None:
    for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {pragma}")


def _begin_sqlite(connection: Connection) -> None:
    options, driver = connection.get_execution_options(), connection.connection.driver_connection
    assert driver is not None
    if options.get("writing"):
        driver.execute(f"PRAGMA synchronous = {'FULL' if options['durable'] else 'NORMAL'}")
    # A reader that starts to write fails at once instead of waiting, so writers lock first.
    connection.exec_driver_sql("BEGIN IMMEDIATE" if options.get("writing") else "BEGIN")
