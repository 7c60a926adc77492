from dataclasses import replace

import numpy as np
import pytest

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.model.file import load_model, save_model
from safe_emg_core.signals.recording import MAXIMAL, Mark, Recording, Segment, Track
from safe_emg_core.training.rows import Stretch
from safe_emg_core.training.sitting import keep_sitting, sitting_stretches


def noise_stretch(settings, seconds, channel_count, marks=()):
    time = np.arange(round(seconds * settings.frame_rate)) / settings.frame_rate
    frames = np.random.default_rng(0).lognormal(-9, 1, (len(time), channel_count))
    names = tuple(f"emg_{k}" for k in range(channel_count))
    angles = {joint: [Track(time, np.sin(time))] for joint in ("finger", "wrist")}
    recording = Recording("a", names, 960, False, [Segment(time, frames)], angles, list(marks))
    return Stretch(recording, time, frames)


def test_a_model_keeps_every_channel_not_only_the_selected(subject_model):
    assert len(subject_model.sitting.channels) == 16 > len(subject_model.channels)
    assert sum(subject_model.sitting.lengths) / subject_model.sitting.rate > 59


def test_the_movements_come_back_without_the_maximal_contractions(subject_model):
    settings = subject_model.preprocessing
    stretch = noise_stretch(settings, 10, 3, [Mark(4.0, 20.0, MAXIMAL)])
    sitting = keep_sitting([stretch], stretch.recording.channels, settings)
    (back,) = sitting_stretches(sitting, settings, "then")
    assert back.time[-1] == pytest.approx(4, abs=0.03)
    assert back.frames[::2] == pytest.approx(stretch.frames[: len(back.time) : 2], rel=0.01)
    (track,) = back.recording.angles["wrist"]
    assert track.angle == pytest.approx(np.sin(track.time), abs=1e-3)


def test_a_long_sitting_on_a_dense_grid_takes_a_few_megabytes(subject_model, tmp_path):
    stretch = noise_stretch(subject_model.preprocessing, 300, 128)
    sitting = keep_sitting([stretch], stretch.recording.channels, subject_model.preprocessing)
    save_model(replace(subject_model, sitting=sitting), tmp_path / "grid.model")
    assert (tmp_path / "grid.model").stat().st_size < 4e6
    assert np.array_equal(load_model(tmp_path / "grid.model").sitting.envelopes, sitting.envelopes)


def test_a_sitting_that_does_not_add_up_is_damage(subject_model, tmp_path):
    sitting = replace(subject_model.sitting, lengths=(5,))
    save_model(replace(subject_model, sitting=sitting), tmp_path / "bad.model")
    with pytest.raises(SafeEmgError, match="its sitting cannot be right"):
        load_model(tmp_path / "bad.model")
