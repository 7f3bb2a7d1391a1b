import re

import pytest
from alembic.script import ScriptDirectory
from sqlalchemy import inspect, text

from nadaemon.bulletin.database import MIGRATIONS, VERSION_TABLE, make_engine, name_of, open_bulletin
from nadaemon.bulletin.schema import REVISION, metadata
from nadaemon.model import InputError


def structure(engine):
    inspector = inspect(engine)
    aspects = ("columns", "pk_constraint", "foreign_keys", "unique_constraints", "indexes", "table_options")

    def parts(table, aspect):
        found = getattr(inspector, f"get_{aspect}")(table)
        return found if isinstance(found, list) else [found]

    return {
        (table, aspect): sorted(re.sub(r"<[^>]*>", "", repr(part)) for part in parts(table, aspect))
        for table in set(inspector.get_table_names()) - {VERSION_TABLE}
        for aspect in aspects
    }


def test_the_migrations_build_exactly_the_schema(engine):
    migrated = structure(engine)
    with engine.begin() as connection:
        connection.execute(text("DROP VIEW bulletin"))
        metadata.drop_all(connection)
        metadata.create_all(connection)
    assert migrated == structure(engine)
    assert ScriptDirectory(str(MIGRATIONS)).get_current_head() == REVISION


@pytest.mark.parametrize("create", [False, True])
def test_a_bulletin_from_a_newer_release_is_refused(engine, db_url, create):
    with engine.begin() as connection:
        connection.execute(text(f"UPDATE {VERSION_TABLE} SET version_num = '0999'"))
    with pytest.raises(InputError, match=r"newer release.*upgrade nadaemon"):
        open_bulletin(db_url, create=create)


def test_a_reader_makes_no_bulletin(db_url, tmp_path):
    with pytest.raises(InputError, match="no bulletin here"):
        open_bulletin(db_url)
    assert list(tmp_path.iterdir()) == []


def test_a_migration_that_fails_leaves_nothing_behind(db_url):
    engine = make_engine(db_url)
    with engine.begin() as connection:
        connection.execute(text("CREATE TABLE outbox (theirs INTEGER)"))
    with pytest.raises(Exception, match="already exists"):
        open_bulletin(db_url, create=True)
    assert inspect(engine).get_table_names() == ["outbox"]


@pytest.mark.parametrize(
    "url", ["b.db", "sqlite://", "mysql://me:hunter2@127.0.0.1/b", "postgresql://h:port/b"]
)
def test_a_bad_url_is_explained_without_quoting_it(url):
    with pytest.raises(InputError, match="write sqlite:///FILE") as caught:
        open_bulletin(url)
    assert "hunter2" not in str(caught.value)


def test_a_file_that_is_no_database_is_named(tmp_path):
    path = tmp_path / "picks.csv"
    path.write_text("station,time\n" * 100)
    with pytest.raises(InputError, match=r"picks\.csv: file is not a database"):
        open_bulletin(f"sqlite:///{path}", create=True)


def test_the_name_of_a_bulletin_holds_no_password():
    engine = make_engine("postgres://me:hunter2@127.0.0.1:5/b?password=hunter2")
    assert name_of(engine) == "postgresql://127.0.0.1:5/b"
