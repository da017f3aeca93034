"""What the commands that work on a service's data have in common."""

import argparse
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sqlalchemy.exc import DatabaseError

from kinseq_service.errors import UnavailableError
from kinseq_service.settings import Settings, load_settings
from kinseq_service.store.engine import database_url
from kinseq_service.store.schema import migrate, require_current
from kinseq_service.store.store import Store


def service_parser(command: str, description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        f"kinseq {command}",
        description=description,
        epilog="Other settings come from KINSEQ_* variables; docs/service.md lists them.",
    )
    add_data_dir(parser)
    return parser


def add_data_dir(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data-dir",
        metavar="DIR",
        default=argparse.SUPPRESS,
        help="the service's folder (default: $KINSEQ_DATA_DIR, or ./kinseq-data)",
    )


def add_worker_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--concurrency", type=int, metavar="N", help="processes for each queue")
    parser.add_argument(
        "--threads",
        type=int,
        metavar="N",
        help="cores that a queue's tasks share (default: --concurrency, or all)",
    )
    parser.add_argument(
        "--machine",
        metavar="NAME",
        help="workers of one name keep to one share of a large database (default: the host name)",
    )


def settings_from(flags: argparse.Namespace) -> Settings:
    """Flags named after a setting override it."""
    given = {name: value for name, value in vars(flags).items() if name in Settings.model_fields}
    return load_settings(**given)


def is_unused(settings: Settings) -> bool:
    """Whether the SQL database is a file that has yet to be made."""
    url = database_url(settings)
    return url.get_backend_name() == "sqlite" and not Path(str(url.database)).exists()


@contextmanager
def open_store(settings: Settings, *, migrating: bool = False) -> Iterator[Store]:
    """A store whose schema is current, or is made so."""
    if is_unused(settings) and not migrating:
        raise UnavailableError(
            f"{settings.data_dir} holds no service's data. Name the right folder with --data-dir, "
            "or set this one up with `kinseq migrate`."
        )
    with closing(Store(settings)) as store:
        try:
            (migrate if migrating else require_current)(store)
        except DatabaseError as error:
            cause = str(error.orig).strip().splitlines()[0]
            raise UnavailableError(
                f"The SQL database {store.engine.url.render_as_string()} cannot be used: {cause}. "
                "Check --data-dir and KINSEQ_DATABASE_URL."
            ) from None
        yield store
