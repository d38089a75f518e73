"""Tokens for the HTTP API. Only a digest of each is kept."""

import re
import secrets
import time

from sqlalchemy import delete, insert, select

from db.database import Database, digest_of, selecting, storable
from db.models import tokens
from db.records import Token
from solvers.errors import InputError

# So that people and secret scanners know one when they see it.
_PREFIX = "netwright_"


class Tokens:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, name: str, lifetime: float | None = None) -> str:
        """The secret of a new token that works for `lifetime` seconds, or until it is revoked."""
        if not re.fullmatch(r"[\w.@-]{1,50}", name):
            raise InputError("A token's name is up to 50 letters, digits and the marks . _ @ -")
        secret, now = _PREFIX + secrets.token_hex(32), time.time()
        row = {"name": name, "digest": digest_of(secret), "created": now}
        row["expires"] = None if lifetime is None else now + lifetime
        with self._database.writing() as connection:
            if connection.scalar(select(tokens.c.name).filter_by(name=name)):
                raise InputError(f'There is a token "{name}" already. Revoke it first.')
            connection.execute(insert(tokens), row)
        return secret

    def find(self, secret: str) -> Token | None:
        """The token, unless it is unknown, revoked or expired."""
        unexpired = tokens.c.expires.is_(None) | (tokens.c.expires > time.time())
        query = selecting(Token, tokens).filter_by(digest=digest_of(secret)).where(unexpired)
        return self._database.first(Token, query)

    def all(self) -> list[Token]:
        return self._database.all(Token, selecting(Token, tokens).order_by(tokens.c.created))

    def revoke(self, name: str) -> bool:
        """Whether there was one of that name."""
        return bool(self._database.change(delete(tokens).filter_by(name=storable(name))))
