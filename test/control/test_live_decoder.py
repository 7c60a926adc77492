import numpy as np
import pytest

from safe_emg_core import LiveDecoder, Recording, SafeEmgError, predict
from safe_emg_core.simulation.record import record_subject

RECORDING = record_subject(7.0, pattern="random", seed=4)
EMG, CHANNELS = RECORDING.segments[0].emg, RECORDING.channels


@pytest.fixture(scope="module")
def moving(subject_model):
    """The EMG up to the finger's quickest movement after 3 s: in a hold, every command is zero."""
    offline = predict(subject_model, RECORDING, closed_loop=True)
    speed = np.abs(offline.joints["finger"].velocity) * (offline.time > 3)
    return EMG[: round(offline.time[np.argmax(speed)] * RECORDING.rate) + 1]


@pytest.mark.parametrize("sizes", [[1], [0, 3, 250, 17], [len(EMG)]])
def test_any_chunking_gives_what_predict_gives(subject_model, moving, sizes):
    decoder = LiveDecoder(subject_model, CHANNELS[::-1])
    edges = np.cumsum(np.resize(sizes, len(moving)))
    for chunk in np.split(moving[:, ::-1], edges[edges < len(moving)]):
        commands = decoder.push(chunk)
    offline = predict(
        subject_model, Recording.from_arrays(moving, RECORDING.rate), closed_loop=True
    )
    expected = {name: joint.velocity[-1] for name, joint in offline.joints.items()}
    assert commands == pytest.approx(expected, abs=1e-4) and any(commands.values())


def test_a_measured_joint_is_pulled_back_and_the_other_goes_on(subject_model, moving):
    free, held = LiveDecoder(subject_model, CHANNELS), LiveDecoder(subject_model, CHANNELS)
    pulls = []  # Over the whole movement, since the velocity too depends on the position.
    for chunk in np.array_split(moving, 80):
        ahead = free.positions["finger"] + 0.3
        pulls.append(free.push(chunk)["finger"] - held.push(chunk, {"finger": ahead})["finger"])
    assert np.mean(pulls) > 0.2 and np.mean(np.less(pulls, 0)) < 0.1
    assert held.positions["finger"] == ahead
    assert held.positions["wrist"] == pytest.approx(free.positions["wrist"], abs=0.1)


@pytest.mark.parametrize("value, cause", [(np.nan, "not a number"), (0.0, "flat")])
def test_a_faulty_electrode_gives_zeros_and_its_name(subject_model, moving, value, cause):
    decoder, name = LiveDecoder(subject_model, CHANNELS), subject_model.channels[0]
    decoder.push(moving[:1000])
    spoilt = moving[1000:1200].copy()
    spoilt[:, CHANNELS.index(name)] = value
    assert not any(decoder.push(spoilt).values())
    assert name in decoder.trouble and cause in decoder.trouble
    assert any(decoder.push(moving[1200:]).values()) and not decoder.trouble
    decoder.reset()
    assert not any(decoder.push(moving[:100]).values())


@pytest.mark.parametrize(
    "use, cause",
    [
        (lambda model: LiveDecoder(model, ["a", "b"]), "needs the channels"),
        (lambda model: LiveDecoder(model, rate=2000), "trained at 960 Hz"),
        (lambda model: LiveDecoder(model, CHANNELS).push(EMG[:9].T), "a column for each"),
        (lambda model: LiveDecoder(model, CHANNELS).push(EMG, {"thumb": 0}), "finger, wrist"),
        (lambda model: LiveDecoder(model, CHANNELS).push(EMG, {"wrist": np.nan}), "numbers"),
    ],
)
def test_misuse_is_refused_with_the_cause(subject_model, use, cause):
    with pytest.raises(SafeEmgError, match=cause):
        use(subject_model)
