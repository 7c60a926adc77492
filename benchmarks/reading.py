"""Time and memory to read a usual recording (60 s) and ten times that, beside the plain libraries.

The recording has 16 channels at 960 Hz and two joints. Each reading runs in a fresh process, after
its imports. Time is CPU time, and memory is the growth of the peak resident size. The peers only
parse: `numpy.loadtxt` the table, rosbags every message, and each other library its whole file.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np
import pyarrow.parquet
from rosbags.highlevel import AnyReader
from scipy.io import loadmat, savemat

import safe_emg_core.recordings.formats.bags.reader
import safe_emg_core.recordings.formats.matlab
import safe_emg_core.recordings.formats.parquet
import safe_emg_core.recordings.formats.tables.reader  # noqa: F401
from safe_emg_core.recordings.formats.bags.writer import write_bag
from safe_emg_core.recordings.read import read_recordings
from safe_emg_core.signals.recording import Recording, Segment, Track

RATE, ANGLE_STEP, CHANNELS = 960.0, 8, 16
SECONDS = (60, 600)
PEERS = {
    "CSV": "numpy.loadtxt",
    "CSV, semicolons and decimal commas": None,
    "CSV, one row a channel": None,
    "sqlite3 bag": "rosbags",
    "MCAP bag": "rosbags",
    "MATLAB struct": "scipy",
    "HDF5": "h5py",
    "Parquet": "pyarrow",
}


def write_files(folder: Path, seconds: int) -> dict[str, Path]:
    clock = np.arange(int(seconds * RATE)) / RATE
    emg = np.random.default_rng(0).normal(size=(len(clock), CHANNELS))
    angles = {"finger": np.sin(clock), "wrist": np.cos(clock)}
    channels = tuple(f"emg_{number + 1}" for number in range(CHANNELS))
    paths = {name: folder / f"{seconds}_{number}" for number, name in enumerate(PEERS)}
    plain, european, turned, sqlite, mcap, matlab, hdf5, parquet = paths.values()

    header = ",".join(["time", *channels, *angles])
    table = np.column_stack([clock, emg, *angles.values()])
    np.savetxt(plain, table, fmt="%.6f", delimiter=",", header=header, comments="")
    european.write_text(plain.read_text().replace(",", ";").replace(".", ","))
    columns = dict(zip(header.split(","), table.T))
    with open(turned, "w") as file:
        for name, column in columns.items():
            print(name, *(f"{value:.6f}" for value in column), sep=",", file=file)
    pyarrow.parquet.write_table(pyarrow.table(columns), parquet)
    arrays = {"emg": emg, "fs": RATE, **angles}
    savemat(matlab, {"trial": arrays}, appendmat=False)
    with h5py.File(hdf5, "w") as file:
        file.update(arrays)
    tracks = {name: [Track(clock[::ANGLE_STEP], a[::ANGLE_STEP])] for name, a in angles.items()}
    recording = Recording("benchmark", channels, RATE, False, [Segment(clock, emg)], tracks)
    write_bag([recording], sqlite)
    write_bag([recording], mcap, storage="mcap")
    return paths


def read_with_peer(peer: str, path: Path) -> object:
    if peer == "numpy.loadtxt":
        return np.loadtxt(path, delimiter=",", skiprows=1)
    if peer == "scipy":
        return loadmat(str(path), appendmat=False)
    if peer == "h5py":
        return [dataset[()] for dataset in h5py.File(path).values()]
    if peer == "pyarrow":
        return pyarrow.parquet.ParquetFile(path).read(use_threads=False)
    with AnyReader([path]) as reader:
        messages = (reader.deserialize(data, one.msgtype) for one, _, data in reader.messages())
        return [
            getattr(message, "data", getattr(message, "position", None)) for message in messages
        ]


def peak_megabytes() -> float:
    # getrusage would report the parent's peak, which survives exec.
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3


def measure_here(reader: str, path: Path) -> None:
    memory, start = peak_megabytes(), time.process_time()
    read_recordings([path]) if reader == "safe-emg" else read_with_peer(reader, path)
    print(json.dumps([time.process_time() - start, peak_megabytes() - memory]))


def measure(reader: str, path: Path) -> list[float]:
    output = subprocess.check_output([sys.executable, __file__, reader, str(path)])
    return list(json.loads(output))


def main() -> None:
    print("| Format | Reader | 60 s | 600 s | Time ratio | Memory ratio |")
    print("| --- | --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        usual, long = (write_files(Path(folder), seconds) for seconds in SECONDS)
        for name, peer in PEERS.items():
            for reader in filter(None, ("safe-emg", peer)):
                (time_1, memory_1), (time_10, memory_10) = (
                    measure(reader, paths[name]) for paths in (usual, long)
                )
                cells = [
                    f"{time_1:.2f} s, {memory_1:.0f} MB",
                    f"{time_10:.2f} s, {memory_10:.0f} MB",
                ]
                cells += [f"{time_10 / time_1:.1f}", f"{memory_10 / memory_1:.1f}"]
                print(f"| {name} | {reader} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    measure_here(sys.argv[1], Path(sys.argv[2])) if len(sys.argv) > 1 else main()
