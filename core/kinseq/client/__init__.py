"""The HTTP client for lab scripts. See docs/client.md."""

from kinseq.client.client import Client
from kinseq.client.errors import JobError, JobTimeout, ServiceError
from kinseq.client.models import DatabaseInfo, Job, Row, TaxonInfo
from kinseq.client.results import SearchResult

__all__ = [
    "Client",
    "DatabaseInfo",
    "Job",
    "JobError",
    "JobTimeout",
    "Row",
    "SearchResult",
    "ServiceError",
    "TaxonInfo",
]
