"""The bodies of requests and responses. Times are seconds since 1970."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from db.records import State
from netwright.api import DEFAULT_TIME_LIMIT


class _Sent(BaseModel):
    """A misspelt field is refused, or its default would answer another question."""

    model_config = ConfigDict(extra="forbid")


class Order(_Sent):
    algorithm: str = "auto"
    time_limit: float = Field(DEFAULT_TIME_LIMIT, description="In seconds.")
    seed: int = 0


class Question(Order):
    instance_id: str
    problem: str | None = Field(None, description="By default, the one that the file suggests.")
    parameters: dict[str, Any] = Field(default_factory=dict)


class Lifetime(_Sent):
    days: float | None = Field(None, gt=0, le=36_500, description="By default, until revoked.")


class Option(BaseModel):
    label: str
    choices: dict[str, Any] = Field(description="Add these to the upload's `choices`.")


class Refusal(BaseModel):
    error: str
    options: list[Option] = Field([], description="For files that can be read in several ways.")


class Parameter(BaseModel):
    name: str
    kind: str
    default: Any
    help: str


class Algorithm(BaseModel):
    id: str
    kind: str
    title: str
    citation: str | None


class Problem(BaseModel):
    id: str
    title: str
    question: str
    sense: str
    parameters: list[Parameter]
    algorithms: list[Algorithm]


class Instance(BaseModel):
    id: str
    name: str
    sites: int
    links: int
    demands: int
    problem: str | None = Field(description="The one that the file suggests.")
    created: float


class Run(BaseModel):
    """Until it has ended, `objective` and `bound` are the algorithm's word, and unchecked."""

    id: str
    comparison_id: str
    algorithm: str
    seed: int
    time_limit: float
    state: State
    ended: bool
    error: str | None = Field(description="Why it failed or was skipped.")
    status: str | None = Field(description="Set once it has ended with a result.")
    objective: float | None
    unit: str | None
    bound: float | None
    verified_bound: float | None
    seconds: float | None
    warnings: list[str] = Field(
        description="What was assumed or unused, and may change the answer."
    )
    url: str = Field(description="Its page in the dashboard.")


class Comparison(BaseModel):
    id: str
    instance_id: str
    problem: str
    parameters: dict[str, Any]
    runs: list[Run]


class Share(BaseModel):
    id: str = Field(description="The secret in the link.")
    url: str
    expires: float | None
