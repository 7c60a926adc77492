"""Writing serialised messages to a bag as they come."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from rosbags.rosbag2 import StoragePlugin, Writer, WriterError

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.files import PathLike, check_unused
from safe_emg_core.recordings.formats.bags.decoding import stock_types


class LiveBag:
    """It is an MCAP, which unlike rosbags' sqlite3 can be read up to wherever it was cut short."""

    def __init__(self, path: PathLike, types: Mapping[str, str]) -> None:
        """`types` maps each topic to a stock type's name, such as std_msgs/msg/String."""
        self._path = path
        check_unused(path)
        with self._writing():
            self._writer = Writer(Path(path), version=8, storage_plugin=StoragePlugin.MCAP)
            self._writer.open()
            self._connections = {
                topic: self._writer.add_connection(topic, kind, typestore=stock_types())
                for topic, kind in types.items()
            }

    def write(self, topic: str, arrival_ns: int, message: bytes) -> None:
        with self._writing():
            self._writer.write(self._connections[topic], arrival_ns, message)

    def close(self) -> None:
        with self._writing():
            self._writer.close()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except (OSError, WriterError) as error:
            cause = getattr(error, "strerror", None) or error
            raise SafeEmgError(
                f"{self._path}: cannot be written ({cause}). Choose another path or free space."
            ) from error
