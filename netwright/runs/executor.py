"""What the supervisor asks of whatever executes runs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from db.records import Answer, State

if TYPE_CHECKING:
    from db.queue import Signal

REPORT_SECONDS = 0.5


@dataclass(frozen=True)
class Job:
    problem: str
    parameters: dict[str, Any]
    algorithm: str
    seed: int
    time_limit: float
    instance: bytes


class Ending(NamedTuple):
    """How a job ended. The state "queued" means that its worker vanished or was given up."""

    state: State
    answer: Answer | None = None
    error: str | None = None


# Takes the progress and any new checkpoint, and answers whether to go on.
Report = Callable[[Mapping[str, Any], Answer | None], "Signal"]


class Executor(Protocol):
    """Executes one job at a time."""

    def prepare(self) -> bool:
        """Get ready for the next job, or say False to retire. Called often while idle."""

    def execute(self, job: Job, report: Report) -> Ending:
        """Call `report` every REPORT_SECONDS, and obey it."""

    def close(self) -> None: ...
