"""sqlite3 storage, the default up to Humble. The bag is never written to."""

import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

from safe_emg_core.recordings.formats.bags.sqlite_pages import is_cut_short, salvage_messages
from safe_emg_core.recordings.formats.bags.storage import Damaged, Message, Topic

_SIDE_FILES = ("-wal", "-journal")


def messages(path: Path) -> Iterator[Message]:
    logs = [
        log for end in _SIDE_FILES if (log := Path(f"{path}{end}")).is_file() and log.stat().st_size
    ]
    if not logs:
        yield from _read(path)
        return
    # A recorder that died left its latest messages in a log, which sqlite folds in by writing.
    with tempfile.TemporaryDirectory(prefix="safe_emg_") as folder:
        for original in (path, *logs):
            shutil.copyfile(original, Path(folder) / original.name)
        copy = Path(folder) / path.name
        with suppress(sqlite3.Error), closing(sqlite3.connect(copy)) as database:
            database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            database.execute("SELECT count(*) FROM topics")
        yield from _read(copy)
    raise Damaged


def _read(path: Path) -> Iterator[Message]:
    last_id = -1
    uri = f"{path.resolve().as_uri()}?mode=ro&immutable=1"
    with closing(sqlite3.connect(uri, uri=True)) as database:
        database.text_factory = lambda text: text.decode(errors="replace")
        topics = _topics(database)
        if not is_cut_short(path):
            with suppress(sqlite3.Error):
                for row in database.execute("SELECT id, topic_id, timestamp, data FROM messages"):
                    last_id, topic, arrival, data = row
                    if topic in topics and isinstance(data, bytes) and isinstance(arrival, int):
                        yield topics[topic], arrival, data
                return
    for topic, arrival, data in salvage_messages(path, after_id=last_id):
        if topic in topics:
            yield topics[topic], arrival, data
    raise Damaged


def _topics(database: sqlite3.Connection) -> dict[int, Topic]:
    definitions, topics = {}, {}
    with suppress(sqlite3.Error, UnicodeError):
        # Without this, sqlite refuses a file that is shorter than its header says.
        database.execute("PRAGMA writable_schema = ON")
        query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
        definitions = dict(database.execute(query))
    with suppress(sqlite3.Error, UnicodeError):
        for row in database.execute("SELECT id, name, type, serialization_format FROM topics"):
            number, name, kind, encoding = row
            definition = str(definitions.get(kind) or "")
            topics[number] = Topic(str(name), str(kind), definition, str(encoding))
    if not topics:
        raise Damaged
    return topics
