"""Colours that people with colour blindness can tell apart, on light and dark backgrounds.

Six are Okabe and Ito's, and two Tol's. Greys are translucent, so they follow the theme.
"""

BLUE, ORANGE, GREEN, PINK, RED, SKY = (
    *("#0072B2", "#E69F00", "#009E73"),
    *("#CC79A7", "#D55E00", "#56B4E9"),
)
SERIES = (BLUE, ORANGE, GREEN, PINK, RED, SKY, "#999933", "#AA4499")
GREY = "#8A939E"
INK = "#1F2933"
WHITE = "#FFFFFF"
CLEAR = "rgba(0,0,0,0)"
FAINT = "rgba(138,147,158,0.35)"
LAND = "rgba(138,147,158,0.13)"
BORDER = "rgba(138,147,158,0.4)"
SCALE = [[0, SKY], [0.5, ORANGE], [1, RED]]


def series(index: int) -> str:
    return SERIES[index % len(SERIES)]


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"
