import os
import shutil
import subprocess
import sys
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import inspect, text

from db import schema
from db.database import Database, StoreError
from db.models import metadata
from db.store import Store
from tests.support.rigging import ROOT
from tests.support.rigging.data import solved, states

NEXT = """
import sqlalchemy as sa
from alembic import op

revision, down_revision = "9998", "{last}"

def upgrade():
    with op.batch_alter_table("instances") as table:
        table.alter_column("description", nullable=True)
        table.add_column(sa.Column("colour", sa.Text()))
    {then}
"""


@pytest.fixture
def add_migration(tmp_path, monkeypatch):
    def add(then="pass"):
        folder = shutil.copytree(schema.MIGRATIONS, tmp_path / "migrations")
        source = NEXT.format(last=schema.revisions()[-1], then=then)
        (folder / "versions" / "9998_next.py").write_text(source)
        monkeypatch.setattr(schema, "MIGRATIONS", folder)

    return add


def revision(database):
    with closing(database), database.reading() as connection:
        return schema.revision_of(connection, "It")


def test_the_migrations_build_the_models(store):
    with store.database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_an_upgrade_backs_up_first_and_keeps_what_belongs_to_an_altered_table(
    store, url, add_migration
):
    comparison, before = solved(store), schema.revisions()[-1]
    add_migration()
    with closing(Store(url, store.backups)) as upgraded:
        assert states(upgraded, comparison.id) == ["done"]
        assert revision(upgraded.database) == "9998"
        upgraded.instances.delete(comparison.instance_id)
        assert states(upgraded, comparison.id) == []
    (backup,) = store.backups.iterdir()
    assert revision(Database.in_file(backup)) == before


def test_a_failed_upgrade_changes_nothing(store, url, add_migration):
    comparison, before = solved(store), schema.revisions()[-1]
    add_migration(then="op.execute('SELECT * FROM nowhere')")
    with pytest.raises(StoreError, match="could not be upgraded"):
        Store(url, store.backups)
    assert (revision(store.database), states(store, comparison.id)) == (before, ["done"])
    assert "colour" not in str(inspect(store.database.engine).get_columns("instances"))


def test_there_is_no_upgrade_without_a_backup(store, url, add_migration):
    before = schema.revisions()[-1]
    add_migration()
    store.backups.write_text("A file is in the way.")
    with pytest.raises(StoreError, match="could not be written"):
        Store(url, store.backups)
    assert revision(store.database) == before


@pytest.mark.parametrize(
    ("version", "message"), [("9999", "from a newer Netwright"), ("ae10", "not Netwright's")]
)
def test_a_newer_or_foreign_database_is_refused_untouched(url, version, message):
    with closing(Database(url)) as database:
        with database.writing() as connection:
            connection.execute(text("CREATE TABLE alembic_version (version_num TEXT)"))
            connection.execute(text(f"INSERT INTO alembic_version VALUES ('{version}')"))
        before = database.file and database.file.read_bytes()
        with pytest.raises(StoreError, match=message):
            Store(url)
        assert (database.file and database.file.read_bytes()) == before
        assert inspect(database.engine).get_table_names() == ["alembic_version"]


@pytest.mark.skipif(os.name != "posix", reason="It forks its servers.")
def test_servers_may_start_together_on_an_empty_database(url):
    forking = (
        "import os, sys, alembic.command; from db.store import Store; "
        "children = [os.fork() or os._exit(not Store(sys.argv[1])) for _ in range(4)]; "
        "sys.exit(any([os.waitpid(child, 0)[1] for child in children]))"
    )
    subprocess.run([sys.executable, "-c", forking, url], cwd=ROOT, check=True)
    assert revision(Database(url)) == schema.revisions()[-1]
