"""The one way into the database."""

from db.comparisons import Comparisons
from db.database import Database
from db.experiments import Experiments
from db.instances import Instances
from db.queue import Queue
from db.shares import Shares
from db.upgrading import upgrade


class Store:
    """Safe to share between threads. Opening one creates or upgrades the schema."""

    def __init__(self, url: str) -> None:
        self.database = Database(url)
        upgrade(self.database)
        self.instances = Instances(self.database)
        self.comparisons = Comparisons(self.database)
        self.experiments = Experiments(self.database)
        self.queue = Queue(self.database)
        self.shares = Shares(self.database)

    def close(self) -> None:
        self.database.engine.dispose()
