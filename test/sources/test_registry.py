import sys

import pytest
from source_support import collecting

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.sources.device import Device
from safe_emg_core.sources.registry import make_source
from safe_emg_core.sources.source import channel_names
from safe_emg_ros.bringup.source_parameters import build_source, parse_source

PLUG_IN = """
from dataclasses import dataclass
from safe_emg_core.sources.device import Device

@dataclass
class Amplifier(Device):
    gain: float = 1.0
    def open(self): pass
    def read(self, timeout): return [self.block([[self.gain, 0.0]], rate=100.0)]
    def close(self): pass
"""


def test_a_lab_adds_a_source_through_an_entry_point(tmp_path, monkeypatch):
    (tmp_path / "lab_amplifier.py").write_text(PLUG_IN)
    metadata = tmp_path / "lab_amplifier-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Name: lab_amplifier\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text(
        "[safe_emg.sources]\nlab = lab_amplifier:Amplifier\nbroken = lab_amplifier:Nothing\n"
        "shapeless = lab_amplifier:Device\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    with collecting(build_source("lab", {"gain": "2.5", "names": "a, b"})) as lab:
        assert lab.take(1).samples.tolist() == [[2.5, 0.0]]
    assert lab.latest.channels == ("a", "b")
    for name, message in [
        ("broken", "did not load"),
        ("shapeless", "open"),
        ("lsll", "lsl, .*lab"),
    ]:
        with pytest.raises(SafeEmgError, match=message):
            make_source(name, {})


@pytest.mark.parametrize(
    ("name", "module", "options"),
    [
        ("lsl", "pylsl", {}),
        ("brainflow", "brainflow.board_shim", {"board": "synthetic"}),
        ("serial", "serial", {"port": "tty"}),
    ],
)
def test_a_missing_library_names_the_extra(monkeypatch, name, module, options):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(SafeEmgError, match=r"extra \[devices\]"):
        make_source(name, options)


def test_typed_options_become_parameters():
    words = ["topic.name=/myo/emg", "rate:=200", "columns=[1, 3]"]
    assert parse_source("topic", words) == {
        "source": "topic",
        "topic.name": "/myo/emg",
        "topic.rate": "200",
        "topic.columns": "[1, 3]",
    }


@pytest.mark.parametrize(
    ("name", "words", "message"),
    [
        ("synthetic", ["sed=1"], "Did you mean seed"),
        ("synthetic", ["seed"], "KEY=VALUE"),
        ("synthetic", ["rate=fast"], "rate must be a number"),
        ("synthetic", ["gains=1,2"], "16 finite numbers"),
        ("replay", [], "path is not set"),
        ("topic", ["name=emg", "rate=-1"], "rate must be from"),
        ("topic", ["name=emg", "columns=0"], "counting from 1"),
        ("topic", ["name=emg", "names=a,a"], "must all differ"),
    ],
)
def test_a_bad_option_is_named(name, words, message):
    with pytest.raises(SafeEmgError, match=message):
        parse_source(name, words)


@pytest.mark.parametrize("options", [{"columns": (3,)}, {"names": ("a",)}])
def test_options_that_do_not_fit_the_device_are_refused(options):
    with pytest.raises(SafeEmgError, match=f"option {next(iter(options))}"):
        Device(**options).block([[1.0, 2.0]])


def test_labels_that_cannot_name_a_field_are_numbered():
    labels = [" FCR\x1b", "", "EMG", "EMG", "_rate"]
    assert channel_names(labels, 5) == ("FCR", "emg_2", "emg_3", "emg_4", "emg_5")
    assert channel_names(["emg_2", ""], 2) == ("emg_1", "emg_2")
