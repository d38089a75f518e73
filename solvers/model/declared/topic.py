"""Problems that are one question to a planner, and the switches that pick among them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

Position = str | bool


@dataclass(frozen=True)
class Switch:
    """Without `options` it is on or off."""

    name: str
    label: str
    help: str = ""
    options: tuple[str, ...] = ()


@dataclass(frozen=True)
class Variant:
    """`positions` has only the switches that apply to it."""

    problem: str
    positions: Mapping[str, Position]


@dataclass(frozen=True)
class Topic:
    """The first variant is the one to start with, unless the file suggests another.

    The form shows the `leading` parameters in this order, and those of `stand_ins` where the sites
    lack the column that each is paired with. Parameters that are `alike` pass on their value.
    """

    question: str
    switches: tuple[Switch, ...]
    variants: tuple[Variant, ...]
    leading: tuple[str, ...] = ()
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    alike: tuple[tuple[str, ...], ...] = ()

    def variant(self, problem_id: str) -> Variant | None:
        return next((each for each in self.variants if each.problem == problem_id), None)

    def shown_first(self, columns: Collection[str]) -> tuple[str, ...]:
        """The parameters that the form does not fold away, given the sites' columns."""
        lacking = (name for name, column in self.stand_ins.items() if column not in columns)
        return (*self.leading, *lacking)

    def shared_name(self, parameter: str) -> str:
        return next((names[0] for names in self.alike if parameter in names), parameter)

    def switched(self, positions: Mapping[str, Position], name: str) -> Variant:
        """Of the variants with switch `name` in its position, the nearest to the other ones."""
        return min(
            (each for each in self.variants if each.positions.get(name) == positions[name]),
            key=lambda each: sum(positions.get(n, own) != own for n, own in each.positions.items()),
        )
