"""Stops a process from reaching beyond loopback, before any packet or look-up leaves it."""

import functools
import sys

REFUSED = "Stopped a connection beyond loopback"
_OWN = ("127.0.0.1", "::1", "localhost", b"127.0.0.1", b"localhost", None)


@functools.cache
def confine():
    sys.addaudithook(_refuse)


def _refuse(event, arguments):
    if event in ("socket.connect", "socket.bind", "socket.sendto"):
        host = arguments[1][0] if isinstance(arguments[1], tuple) else None
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    else:
        return
    if host not in _OWN:
        print(f"{REFUSED}: {event} {host}", file=sys.stderr, flush=True)
        raise OSError(REFUSED)
