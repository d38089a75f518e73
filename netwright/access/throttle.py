"""Slowing down whoever guesses at the passphrase."""

import ipaddress
import time
from collections import deque
from collections.abc import Callable

WINDOW_SECONDS = 300
MOST_PER_CLIENT = 5
# Against guesses from many addresses. Whoever is signed in already is not affected.
MOST_IN_ALL = 100


class Throttle:
    """An attempt counts before it is checked, so that many at once gain nothing."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._attempts: deque[tuple[float, str]] = deque()

    def admit(self, address: str) -> float:
        """0 if an attempt may be made now; otherwise the seconds to wait."""
        now, client = self._clock(), _client(address)
        while self._attempts and self._attempts[0][0] <= now - WINDOW_SECONDS:
            self._attempts.popleft()
        own = [when for when, who in self._attempts if who == client]
        if len(own) >= MOST_PER_CLIENT:
            return own[0] + WINDOW_SECONDS - now
        if len(self._attempts) >= MOST_IN_ALL:
            return self._attempts[0][0] + WINDOW_SECONDS - now
        self._attempts.append((now, client))
        return 0

    def forgive(self, address: str) -> None:
        """Take back one attempt, which was right. Others from that address may be a stranger's."""
        client = _client(address)
        if own := [attempt for attempt in self._attempts if attempt[1] == client]:
            self._attempts.remove(own[-1])


def _client(address: str) -> str:
    """One machine can use a whole /64 of IPv6 addresses."""
    try:
        parsed = ipaddress.ip_address(address)
    except ValueError:
        return address
    if isinstance(parsed, ipaddress.IPv6Address):
        return str(parsed.ipv4_mapped or ipaddress.IPv6Network((int(parsed), 64), strict=False))
    return address
