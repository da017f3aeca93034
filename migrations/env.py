"""Runs migrations on the connection that kinseq_service.store.schema hands over."""

from alembic import context

from kinseq_service.store.models import Base

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=Base.metadata,
    transactional_ddl=True,
)
with context.begin_transaction():
    context.run_migrations()
