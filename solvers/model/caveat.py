"""A note that may change the answer."""


class Caveat(str):
    """It travels with a model's or a search's notes, and ends among the result's warnings.

    `settings` names the parameters that settle it.
    """

    settings: tuple[str, ...]

    def __new__(cls, text: str, *settings: str) -> "Caveat":
        caveat = super().__new__(cls, text)
        caveat.settings = settings
        return caveat
