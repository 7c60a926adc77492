"""One decoding step for both joints, beside LibEMG's; the delay to a command; a steady hold."""

import subprocess
import timeit
from pathlib import Path

import numpy as np
from peers import peer_python

from safe_emg_core.evaluation.replay import predict
from safe_emg_core.model.decoder import COMMAND, Decoder
from safe_emg_core.signals.recording import Recording, Segment
from safe_emg_core.simulation.record import record_subject
from safe_emg_core.simulation.subject import VirtualSubject
from safe_emg_core.training.train import train

ONSETS = 40
POSES = [(0.3, 0), (0.6, 0), (1, 0), (-0.3, 0), (0, 0.5), (0, -0.5), (0.6, 0.4), (0.8, -0.6)] * 3


def microseconds(function):
    return np.median(timeit.repeat(function, number=2000, repeat=9)) / 2000 * 1e6


def half_rise(trace, rate):
    """Seconds until a trace first makes half of its largest change."""
    return np.argmax(trace >= trace.max() / 2) / rate


def onset_delays(model):
    """For the finger, from rest: the mean EMG, command and true velocity over many onsets."""
    subject, decoder = VirtualSubject(seed=1), Decoder(model)
    rate, stride = subject.rate, model.preprocessing.stride
    stream = model.open_stream(subject.channels, rate)
    flexor = subject.channels.index("emg_12")
    neutral = np.array([joint.neutral for joint in model.joints.values()])
    emgs, commands, speeds = [], [], []
    for _ in range(ONSETS):
        stream.push(subject.step(np.zeros(2), 2 * int(rate))[0])
        emg, angles = subject.step(np.array([0.6, 0.0]), int(rate) // 2)
        hand, own = neutral.copy(), []
        for window in stream.push(emg).values:
            command = decoder.step(window, hand)[:, COMMAND]
            hand += command * stride / rate
            own.append(command[0])
        emgs.append(np.abs(emg[:, flexor]))
        commands.append(np.repeat([0, *own], stride)[1 : len(emg) + 1])  # held until the next
        speeds.append(np.gradient(angles[:, 0]))
    return [half_rise(np.mean(traces, axis=0), rate) for traces in (emgs, commands, speeds)]


def jitter(model):
    """The standard deviations of the hand and of the subject's joint, from 1 to 6 s into holds."""
    spreads = []
    for seed, pose in enumerate(POSES, 100):
        subject = VirtualSubject(seed)
        time = np.arange(int(8 * subject.rate)) / subject.rate
        emg, angles = subject.step(np.outer(np.interp(time, [1.5, 2], [0, 1]), pose), len(time))
        held = Recording("hold", subject.channels, subject.rate, False, [Segment(time, emg)])
        replay = predict(model, held, closed_loop=True)
        for own, angle, wanted in zip(replay.joints.values(), angles.T, pose):
            if wanted:
                spreads.append([own.position[replay.time > 3].std(), angle[time > 3].std()])
    return np.array(spreads).T


def main():
    recording = record_subject(60.0)
    model, emg = train([recording]).model, recording.segments[0].emg
    decoder, stream = Decoder(model), model.open_stream(recording.channels, recording.rate)
    window, positions, chunk = stream.push(emg[:2000]).values[-1], np.zeros(2), emg[:8]
    step = microseconds(lambda: decoder.step(window, positions))
    both = microseconds(lambda: decoder.step(stream.push(chunk).values[0], positions))
    peer_script = Path(__file__).with_name("decoding_peer.py")
    peer = float(subprocess.check_output([peer_python(), peer_script]).split()[-1])

    print("| Work | Time | LibEMG over it |\n| --- | --- | --- |")
    print(f"| One step: both joints, with bands | {step:.1f} µs | {peer / step:.0f} |")
    print(
        f"| That, and filtering 8 new samples into a window | {both:.1f} µs | {peer / both:.0f} |"
    )
    print(f"| LibEMG: four features of 16 channels, and a linear model | {peer:.0f} µs | |")
    emg_rise, command_rise, joint_rise = 1e3 * np.array(onset_delays(model))
    print(
        f"\nAfter the EMG's half rise, the command's comes {command_rise - emg_rise:.0f} ms later, "
        f"and that of the subject's own joint velocity {joint_rise - emg_rise:.0f} ms."
    )
    hand, joint = jitter(model)
    print(
        f"In a steady hold the hand jitters by {hand.mean():.4f} rad (at worst {hand.max():.3f}), "
        f"and the subject's own joint by {joint.mean():.4f}."
    )


if __name__ == "__main__":
    main()
