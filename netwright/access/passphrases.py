"""Hashing the team's passphrase with scrypt."""

import hashlib
import hmac
import secrets
import unicodedata

from solvers.errors import InputError

SHORTEST = 12
LONGEST = 256
# scrypt's N, r and p: 32 MB and a quarter of a second.
_COST = (2**15, 8, 3)


def hashed(passphrase: str) -> str:
    """With its cost and salt, so that the cost can rise later."""
    if not SHORTEST <= len(passphrase.strip()) <= LONGEST:
        raise InputError(
            f"The passphrase must have {SHORTEST} to {LONGEST} characters. "
            "Four unrelated words make a good one."
        )
    salt = secrets.token_hex(16)
    return "$".join(["scrypt", *map(str, _COST), salt, _key(passphrase, salt, *_COST)])


def matches(passphrase: str, stored: str | None) -> bool:
    if stored is None:
        return False
    _, *cost, salt, key = stored.split("$")
    return hmac.compare_digest(_key(passphrase, salt, *map(int, cost)), key)


def _key(passphrase: str, salt: str, n: int, r: int, p: int) -> str:
    # Keyboards differ in how they compose accents, and pasting adds spaces.
    typed = unicodedata.normalize("NFKC", passphrase).strip().encode(errors="replace")
    return hashlib.scrypt(typed, salt=salt.encode(), n=n, r=r, p=p, maxmem=256 * n * r).hex()
