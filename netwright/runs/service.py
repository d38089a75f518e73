"""Everything that runs beside a server or a terminal experiment."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from db.store import Store
from netwright.runs import warming
from netwright.runs.cluster import Cluster
from netwright.runs.local import LocalExecutor
from netwright.runs.processes import end, start_module
from netwright.runs.supervisor import Supervisor
from netwright.settings import Settings


@contextmanager
def draining(store: Store, settings: Settings) -> Iterator[None]:
    """Execute queued runs for as long as the block lasts, here or on a Dask cluster."""
    memory = settings.memory_megabytes
    with ExitStack() as stack:
        if settings.scheduler is not None:
            cluster = stack.enter_context(closing(Cluster(settings.scheduler, memory)))
            stack.enter_context(Supervisor(store, recruit=cluster.recruit))
        else:
            if settings.workers and settings.compile_ahead and warming.needed():
                stack.callback(end, start_module(warming.__name__))
            executors = [LocalExecutor(memory) for _ in range(settings.workers)]
            stack.enter_context(Supervisor(store, executors))
        yield
