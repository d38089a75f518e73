"""The codes with which road data says which way a link may be used."""

import re

import numpy as np

from netwright.formats.phrases import quoted
from netwright.formats.provenance import Doubt
from netwright.formats.tables.book import Sheet
from netwright.formats.tables.infer.vocabulary import snake
from netwright.formats.tables.parse.values import SAMPLE, is_flag, is_yes
from solvers.runtime.arrays import Ints

CLOSED, FORWARD, BACKWARD, BOTH = 0, 1, 2, 3
_CODES = {
    code: way
    for way, codes in {
        FORWARD: "ft forward forwards oneway unidirectional ab fromto -> → positive sensdirect "
        "with withdigitized indirection along heen hin",
        BACKWARD: "tf backward backwards reverse reversed -1 -1.0 ba tofrom <- ← negative "
        "sensinverse against againstdigitized inoppositedirection opposite terug",
        BOTH: "b both twoway bidirectional 2 <-> ↔ bothways bothdirections reversible alternating "
        "tw doublesens beide unknown",
        CLOSED: "closed neither",
    }.items()
    for code in codes.split()
}
_ONE_WAY = re.compile(
    r"one_?way|directed|uni_?direc|einbahn|sens_unique|(senso|sentido|mao)_unic|eenrichting"
)
_TWO_WAY = re.compile(r"two_?way|bi_?direction|both_?(ways|directions)|undirected")
_DIRECTION = re.compile(r"(^|_)(dir|direction[a-z]*|[a-z]*richt[ui]ng|sens|sentido)(_|$)")


def _code(text: str) -> str:
    return re.sub(r"(?<=\w)[-_ ]+", "", text.casefold())


def announces_directions(header: str) -> bool:
    return any(form.search(snake(header)) for form in (_ONE_WAY, _TWO_WAY, _DIRECTION))


def holds_directions(sheet: Sheet, column: int) -> bool:
    codes = set(map(_code, sheet.columns[column].head(SAMPLE))) - {""}
    if not codes or not all(code in _CODES or is_flag(code) or code == "h" for code in codes):
        return False
    announced = announces_directions(sheet.headers[column])
    return announced or bool(codes & {"tf", "oneway", "twoway"}) or codes == {"b", "f", "t"}


def read(sheet: Sheet, column: int) -> Ints:
    """For each row, FORWARD and BACKWARD as bits."""
    texts, rows = sheet.columns[column].distinct()
    codes, name = list(map(_code, texts)), snake(sheet.headers[column])
    table = dict(_CODES)
    # Alone under "One-way", T and F are true and false. Beside B they are "to" and "from".
    if "b" in codes or (_DIRECTION.search(name) and not _ONE_WAY.search(name)):
        table |= {"f": FORWARD, "h": FORWARD, "t": BACKWARD}
    elif {"t", "f", ""} <= set(codes):
        header = quoted(sheet.headers[column])
        text = f"{sheet.place}: T and F under {header} were read as true and false."
        advice = 'If they mean "to" and "from", write B in the empty cells.'
        sheet.doubts.append(Doubt(f"{text} {advice}", ("direction",)))
    if {"ft", "tf", "b"} & set(codes) and "y" not in codes:
        table["n"] = CLOSED
    inverted = _TWO_WAY.search(name) is not None
    ways = []
    for at, code in enumerate(codes):
        if code not in table and not is_flag(code):
            raise sheet.error(
                int(np.argmax(rows == at)),
                column,
                f"{quoted(texts[at])} is no direction. Use yes or no, -1 for against the "
                "row's order, or FT, TF and B.",
            )
        ways.append(table.get(code, FORWARD if is_yes(code) != inverted else BOTH))
    return np.array(ways, np.int64)[rows]
