"""Everything that runs beside a server or a terminal experiment."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from db.store import Store
from netwright.runs import warming
from netwright.runs.local import LocalExecutor, end, start_module
from netwright.runs.supervisor import Supervisor
from netwright.settings import Settings


@contextmanager
def draining(store: Store, settings: Settings) -> Iterator[None]:
    """Execute queued runs for as long as the block lasts."""
    executors = [LocalExecutor(settings.memory_megabytes) for _ in range(settings.workers)]
    with ExitStack() as stack:
        if executors and settings.compile_ahead and warming.needed():
            stack.callback(end, start_module(warming.__name__))
        stack.enter_context(Supervisor(store, executors))
        yield
