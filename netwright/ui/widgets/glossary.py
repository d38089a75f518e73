"""The few terms that people meet, in plain words."""

TERMS = {
    "Bound": (
        "A figure that no design can beat. Nobody needs to find the best design to know it. "
        "The best possible lies between the bound and the design that was found."
    ),
    "Verified bound": (
        "A bound that the checker worked out again from a certificate and your data, without "
        "trusting the algorithm. Any other bound is the solver's word."
    ),
    "Ratio": (
        "How many times worse than its bound a design is. At 1.02 it is at most 2% from the best "
        "possible, and may well be the best. At 1 it is proved to be the best."
    ),
    "Ratio to best bound": "The same, against the strongest bound that any run here found.",
    "Guarantee": (
        "What a theorem promises before the algorithm runs, for the worst case. "
        "The ratio on your data is usually far better."
    ),
    "Time": "The algorithm's own time, without reading, compiling or checking.",
}
WINS = "Wins, ties and losses of each row against each column, on the same instance and seed."
