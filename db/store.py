"""The one way into the database."""

from pathlib import Path

from db.acceptances import Acceptances
from db.comparisons import Comparisons
from db.database import Database
from db.experiments import Experiments
from db.instances import Instances
from db.mappings import Mappings
from db.queue import Queue
from db.shares import Shares
from db.sign_ins import SignIns
from db.tokens import Tokens
from db.upgrading import upgrade


class Store:
    """Safe to share between threads. Opening one creates or upgrades the schema.

    Before an upgrade, a backup goes into `backups`: by default, a folder beside an SQLite file.
    """

    def __init__(self, url: str, backups: Path | None = None) -> None:
        self.database = Database(url)
        self.backups = backups or (self.database.file and self.database.file.parent / "backups")
        try:
            upgrade(self.database, self.backups)
        except BaseException:
            self.database.close()
            raise
        self.instances = Instances(self.database)
        self.comparisons = Comparisons(self.database)
        self.experiments = Experiments(self.database)
        self.queue = Queue(self.database)
        self.acceptances = Acceptances(self.database)
        self.mappings = Mappings(self.database)
        self.shares = Shares(self.database)
        self.sign_ins = SignIns(self.database)
        self.tokens = Tokens(self.database)

    def close(self) -> None:
        """An SQLite file is then whole without its log, unless somebody else is at work on it."""
        self.database.checkpoint()
        self.database.close()
