"""The manual's commands, and the files that a reader would have for them.

A command is a line of a code block that starts with safe-emg, ros2 or make. Its files are made from
their names: *.model, *.csv, *.mot, *.mat, *.yaml, and a bag for *_bag or a name ending in a slash.
"""

import re
import shutil
from pathlib import Path

import numpy as np
from scipy.io import savemat

from safe_emg_core.recordings.formats.bags.writer import write_bag
from safe_emg_core.simulation.record import record_subject
from safe_emg_ros.bringup.source_parameters import parse_source

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]
_PROGRAM = r"(?:safe-emg|ros2|make) "
_OUTPUTS = ("--out", "--record", "out", "record", ">")


def block_commands():
    found = set()
    for page in PAGES:
        for number, part in enumerate(page.read_text().replace("\\\n", "").split("```")):
            indent = " *" if number % 2 else " {4,}"
            found.update(re.findall(rf"(?m)^{indent}(?:\$ )?({_PROGRAM}.*?) *(?: #.*)?$", part))
    return sorted({" ".join(command.split()) for command in found})


def inline_commands():
    """These may be parts of commands, or hold placeholders."""
    texts = (page.read_text().replace("\n", " ") for page in PAGES)
    return sorted({found for text in texts for found in re.findall(f"`({_PROGRAM}[^`]*)`", text)})


def on_the_virtual_subject(command):
    """The same, with the device swapped once its options have been checked."""
    options = re.findall(r"--source-option (\S+)", command)
    for source in re.findall(r"--source (\S+)", command):
        parse_source(source, options)
    if not re.search("source(:=| )synthetic", command):
        command = re.sub(
            r"""--source-option \S+|source_options:=("[^"]*"|'[^']*'|\S+)""", "", command
        )
    command = re.sub(r"(--source |source:=)\S+", r"\1synthetic", command)
    return " ".join(re.sub(r"(--angles |angles:=)\S+", r"\1subject/joint_states", command).split())


class Files:
    """Made once in `folder`, and copied for each command."""

    def __init__(self, folder, model):
        self._folder = folder
        shutil.copy(model, folder / "any.model")
        shutil.copy(ROOT / "config/nodes.yaml", folder / "any.yaml")
        recording = record_subject(20.0, seed=5)
        write_bag([recording], folder / "bag")
        [segment] = recording.segments
        time = segment.time - segment.time[0]
        angles = {
            joint: np.interp(segment.time, track.time, track.angle)
            for joint, [track] in recording.angles.items()
        }
        emg = dict(zip(recording.channels, segment.emg.T))
        _save_table(folder / "any.csv", {"time": time, **emg, **angles})
        _save_table(folder / "emg.csv", {"time": time, **emg})
        motion = {"time": time[::8], "flexion": np.degrees(angles["wrist"][::8])}
        _save_table(folder / "any.mot", motion, "\t", "Coordinates\ninDegrees=yes\nendheader\n")
        # As NinaPro's first database: 10 envelopes and 22 glove sensors, at 100 Hz.
        rows = (np.arange(int(time[-1] * 100) - 10) * recording.rate / 100).astype(int)
        envelopes = [np.abs(segment.emg[row : row + 96, 6:]).mean(axis=0) for row in rows]
        glove = np.repeat(np.degrees(angles["finger"][rows, None]), 22, axis=1)
        labels = dict.fromkeys(("stimulus", "restimulus", "repetition"), np.zeros((len(rows), 1)))
        savemat(folder / "any.mat", {"emg": envelopes, "glove": glove, "exercise": 1, **labels})

    def provide(self, words, folder):
        shutil.copytree(ROOT / "config", folder / "config")
        words = [part for word in words for part in word.split(":=")]
        for before, word in zip(words, words[1:]):
            target = folder / word
            if before in _OUTPUTS or word.startswith("/") or target.exists():
                continue
            if word.endswith(("_bag", "/", "/trials")):
                shutil.copytree(self._folder / "bag", target)
            for original in (self._folder / target.name, self._folder / f"any{target.suffix}"):
                if original.is_file() and not target.exists():
                    target.parent.mkdir(parents=True, exist_ok=True)
                    shutil.copy(original, target)


def _save_table(path, columns, separator=",", preamble=""):
    table, header = np.column_stack(list(columns.values())), preamble + separator.join(columns)
    np.savetxt(path, table, "%.7g", separator, header=header, comments="")
