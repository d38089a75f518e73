"""What each published algorithm promises, and when it does not apply."""

from solvers.model.problem import Claim, within

TRIANGLES = "Legs obey the triangle inequality, as they always do on links."


def share(parts: int) -> Claim:
    return within(1) if parts <= 1 else Claim(f"At least 1/{parts} of the optimum.", parts)
