import pytest

from safe_emg_core.calibration.interfaces import GO, Gauge, Scene
from safe_emg_core.calibration.monitor import Electrode
from safe_emg_core.signals.quality import Verdict
from safe_emg_ros.cli.terminal.drawing import draw


@pytest.mark.parametrize("count", [4, 16, 48])
def test_every_electrode_and_the_first_remedy_fit_a_small_terminal(count):
    electrodes = [Electrode(f"emg_{k + 1}", 1.0, k / count, Verdict("ok")) for k in range(count)]
    electrodes[2] = Electrode("[red]\x1b", 0.0, 0.0, Verdict("flat", "check the lead", False))
    scene = Scene("Signal check", "Move", 0.5, electrodes=electrodes, keys={GO: "finish"})
    text = draw(scene, 80, 24).plain
    lines = text.splitlines()
    assert len(lines) <= 24 and max(map(len, lines)) <= 80
    assert text.count("] ok") == count - 1 and "flat: check the lead" in text
    assert "[red]\\x1b" in text and "Enter: finish" in text


@pytest.mark.parametrize(("cue", "measured"), [(-1.0, 9.0), (1.0, -9.0)])
def test_the_cue_and_the_hand_stay_on_their_track(cue, measured):
    scene = Scene("", "", gauges=[Gauge("wrist", (-1.0, 1.0), cue, measured)])
    (line,) = [line for line in draw(scene, 80, 24).plain.splitlines() if "wrist" in line]
    assert len(line) == 79 and (line.index("[###]") < line.index("O")) == (cue < measured)
