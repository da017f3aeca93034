"""`kinseq migrate`: brings the SQL schema up to date."""

from kinseq_service.cli.service_flags import open_store, service_parser, settings_from


def run(command: str, arguments: list[str]) -> int:
    parser = service_parser(command, "Create or upgrade the service's SQL schema.")
    with open_store(settings_from(parser.parse_args(arguments)), migrating=True):
        print("The schema is up to date.")
    return 0
