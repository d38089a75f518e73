"""A warning, and the ways to settle it."""

from typing import NamedTuple

from netwright.formats.choices import Option


class OpenWarning(NamedTuple):
    """`options` read the files anew, and `settings` name parameters that settle it when set.

    Advice for the command line stands in `text` between brackets that open with "(--".
    """

    text: str
    options: tuple[Option, ...] = ()
    settings: tuple[str, ...] = ()

    @classmethod
    def offering(cls, text: str, options: tuple[Option, ...]) -> "OpenWarning":
        advice = [f"({o.choices.flags()}: {o.label[0].lower()}{o.label[1:]})" for o in options]
        return cls(" ".join([text, *advice]), options)
