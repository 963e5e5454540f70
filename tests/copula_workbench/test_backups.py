import os
import shutil
import sqlite3
import stat
import sys
import threading
import time
from contextlib import closing
from pathlib import Path

import pytest

from copula_workbench import cli
from services.runtime import Runtime
from services.settings import Settings
from services.storage import backups
from services.storage.database import Database
from services.storage.folder_lock import lock_for_serving
from services.storage.schema import MIGRATIONS
from services.visitor import Visitor
from tests.browser.server import Server
from tests.samples import data_study

STORED = Path(__file__).parent.parent / "stored"
NAME = "workbench.sqlite3"


@pytest.fixture
def command(monkeypatch, capsys):
    def run(folder, *words):
        """The exit status, and all that was printed."""
        monkeypatch.setenv("COPULA_WORKBENCH_DATA_DIR", str(folder))
        return cli.main(list(map(str, words))), "".join(capsys.readouterr())

    return run


def execute(path, sql):
    with closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(sql).fetchall()


def installation(folder, key):
    Database(folder / NAME)
    execute(folder / NAME, f"INSERT INTO secrets VALUES ('key', '{key}')")
    return folder


def key_in(folder):
    return execute(folder / NAME, "SELECT value FROM secrets WHERE name = 'key'")[0][0]


@pytest.fixture
def backup(tmp_path, command):
    assert command(installation(tmp_path / "old", "backed up"), "backup", tmp_path / "backup")[0] == 0
    return tmp_path / "backup"


@pytest.fixture
def live(tmp_path):
    return installation(tmp_path / "live", "live")


def test_a_backup_under_writes_holds_one_moment_and_restores_whole(tmp_path, command, monkeypatch):
    services = Runtime(Settings(data_dir=installation(tmp_path / "old", "signs cookies")))
    visitor = Visitor("ann", services)
    visitor.change(lambda _: data_study(rows=30), visitor.keep_upload(b"losses" * 10**6, "a.csv"))
    services.saved_studies.save("ann", "Plan", visitor.study)
    writing, finished = threading.Event(), threading.Event()

    def write():
        with closing(services.database):
            while not finished.is_set():
                with services.database.transaction() as connection:
                    connection.execute("INSERT INTO sign_in_failures VALUES ('first', 0)")
                    connection.execute("INSERT INTO sign_in_failures VALUES ('second', 0)")
                writing.set()

    writer = threading.Thread(target=write)
    writer.start()
    try:
        assert writing.wait(60)
        assert command(tmp_path / "old", "backup", tmp_path / "it's a backup")[0] == 0
    finally:
        finished.set()
        writer.join()
    services.database.close()

    later = time.time() + 100 * 86400
    monkeypatch.setattr(time, "time", lambda: later)
    assert command(tmp_path / "new", "restore", tmp_path / "it's a backup")[0] == 0
    restored = Runtime(Settings(data_dir=tmp_path / "new"))
    restored.retention.sweep()
    (first,), (second,) = restored.database.query("SELECT COUNT(*) FROM sign_in_failures GROUP BY client")
    assert first == second > 0
    again = Visitor("ann", restored)
    assert again.study == visitor.study
    assert restored.saved_studies.load("ann", "Plan")[0] == visitor.study.replace(title="Plan")
    assert again.upload_content(again.upload) == b"losses" * 10**6
    assert key_in(tmp_path / "new") == "signs cookies"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such permissions.")
def test_files_are_private_from_their_first_byte(tmp_path, live, command, monkeypatch):
    modes, open_existing = [], backups._open_existing

    def watching(path, **options):
        drafts = list(tmp_path.rglob(".unfinished-*/*"))
        modes.extend(stat.S_IMODE(each.stat().st_mode) for each in [*drafts, drafts[0].parent])
        return open_existing(path, **options)

    monkeypatch.setattr(backups, "_open_existing", watching)
    umask = os.umask(0)
    try:
        command(live, "backup", tmp_path / "backup")
        assert stat.S_IMODE((tmp_path / "backup").stat().st_mode) == 0o600
        (tmp_path / "backup").chmod(0o666)
        assert command(tmp_path / "new", "restore", tmp_path / "backup")[0] == 0
    finally:
        os.umask(umask)
    assert set(modes) == {0o600, 0o700}
    assert not any(path.stat().st_mode & 0o077 for path in [tmp_path / "new", *(tmp_path / "new").iterdir()])


def test_nothing_is_overwritten_unasked_and_a_replaced_database_is_kept(backup, live, command):
    before = backup.read_bytes()
    for verb in ("backup", "restore"):
        status, said = command(live, verb, backup)
        assert status == 1
        assert "--replace" in said
    assert (backup.read_bytes(), key_in(live)) == (before, "live")
    status, said = command(live, "restore", backup, "--replace")
    (kept,) = live.glob("replaced-*")
    assert (status, key_in(live), key_in(kept)) == (0, "backed up", "live")
    assert str(kept) in said
    assert command(kept, "backup", backup, "--replace")[0] == 0
    assert execute(backup, "SELECT value FROM secrets") == [("live",)]


@pytest.mark.parametrize(
    ("folder", "target", "message"),
    [
        ("empty", "backup", "no database"),
        ("live", f"live/{NAME}", "server's own files"),
        ("live", f"live/{NAME}-wal", "server's own files"),
        ("live", "live", "is a folder"),
        ("live", "absent/backup", "no folder"),
    ],
)
def test_a_backup_that_cannot_be_made_says_why(tmp_path, live, command, folder, target, message):
    before = set(tmp_path.rglob("*"))
    status, said = command(tmp_path / folder, "backup", tmp_path / target, "--replace")
    assert (status, set(tmp_path.rglob("*"))) == (1, before)
    assert message in said


def test_a_failed_backup_leaves_the_earlier_one(backup, live, command, monkeypatch):
    def full(path):
        raise OSError(28, "No space left on device")

    before = backup.read_bytes()
    monkeypatch.setattr(backups, "_flush", full)
    assert "No space left" in command(live, "backup", backup, "--replace")[1]
    assert backup.read_bytes() == before
    assert not list(backup.parent.glob(".unfinished-*"))


def rewriting(change):
    return lambda path: path.write_bytes(change(path.read_bytes()))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (rewriting(lambda content: content[: len(content) // 2]), "damaged"),
        (rewriting(lambda content: content.replace(b"backed up", b"backed uq")), "contents have changed"),
        (rewriting(lambda content: b"Storm,Flood\n1,2\n" * 100), "no backup"),
        (rewriting(lambda content: b""), "no backup"),
        (lambda path: execute(path, "DROP TABLE sessions"), "no backup"),
        (lambda path: execute(path, "PRAGMA user_version = 999"), "newer release"),
        (Path.unlink, "no file"),
    ],
)
def test_a_bad_file_replaces_nothing(backup, live, command, spoil, message):
    spoil(backup)
    status, said = command(live, "restore", backup, "--replace")
    assert (status, key_in(live)) == (1, "live")
    assert message in said
    assert not [path for path in live.iterdir() if path.is_dir()]


def test_a_database_in_use_is_not_replaced(backup, live, command):
    with closing(lock_for_serving(live)), closing(lock_for_serving(live)):
        assert "Stop it" in command(live, "restore", backup, "--replace")[1]
    with closing(Database(live / NAME)) as other_program:
        other_program.query("SELECT * FROM secrets")
        assert "Stop it" in command(live, "restore", backup, "--replace")[1]
    assert key_in(live) == "live"


def test_a_real_server_can_be_backed_up_and_is_restored_only_once_stopped(tmp_path, command):
    def one_process(port):
        return [sys.executable, "-m", "copula_workbench", "serve", "--port", str(port)]

    with Server(tmp_path, one_process) as server:
        assert command(server.data_dir, "backup", tmp_path / "backup")[0] == 0
        assert "A server or another restore" in command(server.data_dir, "restore", tmp_path / "backup")[1]
    assert command(server.data_dir, "restore", tmp_path / "backup", "--replace")[0] == 0


def crashed(folder, source):
    """The files of a server that died with the key "logged" in its log."""
    with closing(Database(source / NAME)) as database:
        with database.transaction() as connection:
            connection.execute("UPDATE secrets SET value = 'logged'")
        shutil.copytree(source, folder, ignore=shutil.ignore_patterns("*-shm"))
    return folder


@pytest.mark.parametrize("spoil", [Path.exists, Path.unlink, rewriting(lambda content: b"x" * len(content))])
def test_a_stale_log_does_not_reach_the_restored_database(tmp_path, backup, live, command, spoil):
    folder = crashed(tmp_path / "crashed", live)
    spoil(folder / NAME)
    assert command(folder, "restore", backup, "--replace")[0] == 0
    assert key_in(folder) == "backed up"


def test_a_plain_copy_is_restored_with_its_log(tmp_path, live, command):
    assert command(tmp_path / "new", "restore", crashed(tmp_path / "copy", live) / NAME)[0] == 0
    assert key_in(tmp_path / "new") == "logged"


@pytest.mark.parametrize("sample", sorted(STORED.glob("database-*.sql")), ids=lambda path: path.name)
def test_an_older_database_is_upgraded(tmp_path, command, sample):
    with closing(sqlite3.connect(tmp_path / "old")) as connection:
        connection.executescript(sample.read_text(encoding="utf-8"))
    assert command(tmp_path / "new", "restore", tmp_path / "old")[0] == 0
    assert execute(tmp_path / "new" / NAME, "PRAGMA user_version") == [(len(MIGRATIONS),)]
    assert Visitor("sample", Runtime(Settings(data_dir=tmp_path / "new"))).study.data is not None
