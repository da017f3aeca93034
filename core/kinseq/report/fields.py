"""The fields that BLAST's XML and JSON formats share, by their XML names and in their order."""

from kinseq.report.context import Context
from kinseq.report.wording import filter_text
from kinseq.search.programs import PROGRAMS
from kinseq.search.results import QueryResult
from kinseq.search.settings import Settings


def parameters(settings: Settings) -> dict[str, object]:
    program = PROGRAMS[settings.program]
    fields = {
        "matrix": settings.matrix or None,
        "expect": settings.evalue,
        "sc-match": settings.reward or None,
        "sc-mismatch": settings.penalty or None,
        "gap-open": settings.gapopen,
        "gap-extend": settings.gapextend,
        "filter": filter_text(settings),
        "cbs": settings.comp_based_stats or None,
        "query-gencode": settings.query_gencode if program.query_translated else None,
        "db-gencode": settings.db_gencode if program.subject_translated else None,
    }
    return {name: value for name, value in fields.items() if value is not None}


def statistics(context: Context, result: QueryResult) -> dict[str, object]:
    constants = context.settings(result).statistics
    return {
        "db-num": 0 if context.nameless else context.sequences,
        "db-len": 0 if context.nameless else context.letters,
        "hsp-len": result.length_adjustment,
        "eff-space": result.search_space,
        "kappa": constants.k,
        "lambda": constants.lambda_,
        "entropy": constants.entropy,
    }
