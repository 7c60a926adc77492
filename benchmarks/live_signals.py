"""Interference and real links, live: `safe-emg run --source lsl` at its defaults.

The virtual subject's EMG (16 channels, 960 Hz, mV) goes out on a real LSL stream, spoilt as each
line says. Run it as `scripts/loopback python benchmarks/live_signals.py`.
"""

import argparse
import tempfile
from pathlib import Path

from live_support import subject_model  # isort: skip
from lsl_rig import wearing
from signal_rig import STEP, disturbed, hum, knocks, wearer

from safe_emg_core import load_model

DISTURBANCES = {
    "0.3 mV at 50.1 Hz": hum(0.3, 50.1),
    "2 mV at 59.9 Hz with its third harmonic": hum(2, 59.9, [(3, 0.3)]),
    "20 mV knocks every 1.5 s": knocks(20),
}
LINKS = {
    "wired": (STEP, 0.0),
    "packets every 120 ms": (0.12, 0.0),
    "2% of 20 ms packets lost": (0.02, 0.02),
}
FINGER_FLEXOR = [11]


def at_rest(folder: Path, model_path: Path) -> None:
    times, emg, _ = wearer(6.0)
    with wearing(folder, model_path) as person:
        for name, disturbance in DISTURBANCES.items():
            person.enable()
            trace = person.play(disturbed(times, emg, disturbance, FINGER_FLEXOR))
            causes = sorted({state.partition(";")[0] for state in trace.states})
            print(f"{name}: moved {trace.travel:.3f} rad; {', '.join(causes)}")
    with wearing(folder, model_path, gain=1000) as person:
        person.ros.wait_for(lambda: "times" in person.ros.call("actuator_node/enable").message)
        print(f"µV for mV: {person.ros.call('actuator_node/enable').message}")


def over_links(folder: Path, model_path: Path) -> None:
    times, emg, angles = wearer(25.0, moving=True)
    for name, (interval, loss) in LINKS.items():
        with wearing(folder, model_path, interval, loss) as person:
            person.enable()
            trace = person.play(emg)
            person.enable()
            person.silent = True
            person.ros.wait_for(lambda person=person: person.state != "active")
            print(
                f"{name}: active {trace.active_share:.1%}, {trace.error(times, angles):.3f} rad "
                f"RMS, {trace.overshoot(load_model(model_path)):.3f} rad past the range; stopped "
                f"{1e3 * (person.stopped_at - person.sent_at):.0f} ms after the last packet"
            )
            for cause in sorted(set(trace.states) - {"active"}):
                print(f"    {cause}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", type=Path, help="of the virtual subject (default: train one)")
    model_path = parser.parse_args().model
    with tempfile.TemporaryDirectory() as scratch:
        model_path = model_path or subject_model(Path(scratch))
        at_rest(Path(scratch), model_path)
        over_links(Path(scratch), model_path)


if __name__ == "__main__":
    main()
