"""The SQL tables, a module per topic. Importing this package registers them all."""

from kinseq_service.store.models import databases, jobs, standing, taxonomies, users, webhooks
from kinseq_service.store.models.base import Base

__all__ = ["Base", "databases", "jobs", "standing", "taxonomies", "users", "webhooks"]
