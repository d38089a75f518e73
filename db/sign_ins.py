"""Who is signed in, and the hash of the team's passphrase."""

import secrets
import time

from sqlalchemy import delete, insert, select

from db.database import Database, digest_of, selecting, storable
from db.models import settings, sign_ins
from db.records import SignIn

_PASSPHRASE = "passphrase"


class SignIns:
    def __init__(self, database: Database) -> None:
        self._database = database

    def begin(self, email: str | None, lifetime: float) -> str:
        """Sign somebody in for `lifetime` seconds, and return the secret for their cookie."""
        secret, now = secrets.token_hex(32), time.time()
        row = {
            "id": digest_of(secret),
            "email": email and storable(email),
            "expires": now + lifetime,
        }
        with self._database.writing() as connection:
            connection.execute(delete(sign_ins).where(sign_ins.c.expires < now))
            connection.execute(insert(sign_ins), row)
        return secret

    def find(self, secret: str) -> SignIn | None:
        query = selecting(SignIn, sign_ins).filter_by(id=digest_of(secret))
        return self._database.first(SignIn, query.where(sign_ins.c.expires > time.time()))

    def end(self, sign_in_id: str) -> None:
        self._database.change(delete(sign_ins).filter_by(id=sign_in_id))

    def passphrase_hash(self) -> str | None:
        hashed: str | None = self._database.value(
            select(settings.c.value).filter_by(name=_PASSPHRASE)
        )
        return hashed

    def keep_passphrase_hash(self, hashed: str | None) -> None:
        """Replace or remove it. Whoever came in with the old passphrase is signed out."""
        with self._database.writing() as connection:
            connection.execute(delete(settings).filter_by(name=_PASSPHRASE))
            connection.execute(delete(sign_ins).filter_by(email=None))
            if hashed is not None:
                connection.execute(insert(settings), {"name": _PASSPHRASE, "value": hashed})
