"""Brings the SQL schema up to date, and tells whether it is."""

from importlib.resources import files
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, text

from kinseq_service.errors import UnavailableError
from kinseq_service.store.store import Store

_MIGRATION_LOCK = int.from_bytes(b"kinseq")


def alembic_config(connection: Connection | None = None) -> Config:
    # An editable install holds a copy as old as its last build, so a checkout's own comes first.
    checkout = Path(__file__).parents[3]
    in_checkout = (checkout / "services" / "kinseq_service").is_dir()
    folder = (checkout if in_checkout else files("kinseq_service")) / "migrations"
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    return config


def is_current(connection: Connection) -> bool:
    scripts = ScriptDirectory.from_config(alembic_config())
    revision = MigrationContext.configure(connection).get_current_revision()
    if revision and revision not in {script.revision for script in scripts.walk_revisions()}:
        raise UnavailableError(
            f"The SQL schema (revision {revision}) was made by a later Kinseq. Upgrade this one."
        )
    return revision == scripts.get_current_head()


def migrate(store: Store) -> None:
    with store.writing() as session:
        connection = session.connection()
        if connection.dialect.name == "postgresql":
            connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _MIGRATION_LOCK})
        if not is_current(connection):
            command.upgrade(alembic_config(connection), "head")


def require_current(store: Store) -> None:
    with store.reading() as session:
        if not is_current(session.connection()):
            raise UnavailableError(
                "The SQL schema is missing or out of date. Check --data-dir and "
                "KINSEQ_DATABASE_URL, then run `kinseq migrate`."
            )
