from dataclasses import replace

import numpy as np
import pytest
from guide_support import SHORT, Wearer, guide_for

from safe_emg_core.adaptation.rescale import rescale, routine_for
from safe_emg_core.calibration.routines import record_trials
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.evaluation.scoring import evaluate
from safe_emg_core.model.file import load_model, save_model
from safe_emg_core.recordings.formats.bags.writer import write_bag
from safe_emg_core.simulation.record import record_subject
from safe_emg_core.training.rows import envelope_stretches, measure_levels
from safe_emg_ros.cli.main import main

GAINS = 2.0 ** np.random.default_rng(0).choice([-1, 1], 16)


def routine(model, gains=None):
    guide = guide_for(Wearer(gains=gains))
    guide.feed.wait_for_signals()
    return record_trials(guide, routine_for(model, SHORT), 0.5)


def gains_of(model, gains=GAINS):
    return gains[[int(name.removeprefix("emg_")) - 1 for name in model.channels]]


@pytest.fixture(scope="module")
def calibrated(subject_model):
    """The shared model, with the levels that rest and maximal trials would have given it."""
    model = replace(subject_model, levels_from="marks")
    stretches = envelope_stretches(routine(model), model.channels, model.preprocessing)
    levels = measure_levels(stretches, clip=True)
    return replace(model, rest_level=levels.rest, peak_level=levels.peak)


def test_contractions_give_each_gain_from_the_selected_electrodes_alone(calibrated):
    columns = [int(name.removeprefix("emg_")) - 1 for name in calibrated.channels[::-1]]
    fewer = [
        replace(
            one,
            channels=calibrated.channels[::-1],
            segments=[replace(s, emg=s.emg[:, columns]) for s in one.segments],
        )
        for one in routine(calibrated, GAINS)
    ]
    assert rescale(calibrated, fewer).gain == pytest.approx(1 / gains_of(calibrated), rel=0.01)


def test_movements_win_back_what_new_gains_cost_a_model_without_contractions(subject_model):
    def score(model, gains):
        scores = evaluate(model, [record_subject(18, seed=9, gains=gains)])
        return np.mean([joint["closed_loop_position_r2"] for joint in scores.values()])

    result = rescale(subject_model, routine(subject_model, GAINS))
    assert result.verdict().endswith("Gains were enough.")
    adapted = result.model
    unchanged, unadapted = score(subject_model, None), score(subject_model, GAINS)
    assert unadapted < unchanged - 0.05
    assert score(adapted, GAINS) > unadapted + 0.9 * (unchanged - unadapted)


def test_a_routine_that_went_wrong_is_refused(calibrated):
    with pytest.raises(SafeEmgError, match="changed more than 8 times"):
        rescale(calibrated, routine(calibrated, 1000 * GAINS))
    loose = GAINS * (np.arange(16) != int(calibrated.channels[0].removeprefix("emg_")) - 1)
    with pytest.raises(SafeEmgError, match=f"needs {calibrated.channels[0]}, which is flat"):
        rescale(calibrated, routine(calibrated, loose))
    rest, maximal, _ = routine(calibrated)
    assert rescale(calibrated, [rest, maximal]).verdict().startswith("Not judged")
    limp = replace(rest, marks=[replace(rest.marks[0], label="maximal")])
    with pytest.raises(SafeEmgError, match="hardly rose above rest"):
        rescale(calibrated, [rest, limp])
    with pytest.raises(SafeEmgError, match="too little"):
        rescale(calibrated, [rest])


def test_the_command_takes_a_recording(calibrated, tmp_path, capsys):
    save_model(calibrated, tmp_path / "old.model")
    write_bag(routine(calibrated, GAINS), tmp_path / "today")
    words = ["rescale", str(tmp_path / "old.model"), str(tmp_path / "today"), "--out"]
    assert main([*words, str(tmp_path / "today" / "metadata.yaml")]) == 2
    assert main([*words, str(tmp_path / "new.model")]) == 0
    new = load_model(tmp_path / "new.model")
    assert new.peak_level / calibrated.peak_level == pytest.approx(gains_of(new), rel=0.01)
    printed = capsys.readouterr().out
    assert "times as strong as before" in printed and "today, as it was" in printed
