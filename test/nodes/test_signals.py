"""Interference, bursts, a lost electrode and late estimates, on real processes."""

from dataclasses import replace

import numpy as np
import pytest
from fault_rig import running_rig
from signal_rig import disturbed, hum, wearer
from source_support import only_on_loopback

pytestmark = pytest.mark.long

# Slacker than the defaults, which a busy machine would trip. The estimates' timeout is left alone.
CONFIG = """
/**/windowing_node: {ros__parameters: {lost_electrode: predict}}
/**/actuator_node: {ros__parameters: {feedback_timeout: 0.5, long_dropout: 30.0}}
/**/watchdog_node: {ros__parameters: {timeout: 0.5}}
"""


@only_on_loopback
def test_bursts_over_lsl_a_humming_electrode_and_then_two(tmp_path, subject_model_path):
    pytest.importorskip("pylsl", reason="pylsl is absent; install the extra [devices]")
    from lsl_rig import wearing

    time, emg, _ = wearer(3.5)
    with wearing(tmp_path, subject_model_path, interval=0.12, config=CONFIG) as person:
        person.enable()
        trace = person.play(disturbed(time, emg, hum(0.3, 50.1), [11]))
        assert trace.travel < 0.1 and trace.active_share > 0.5
        assert trace.said("active: at half speed, without electrode emg_12")
        assert float(person.ros.health("acquisition_node")["packet_interval_ms"]) > 80
        trace = person.play(disturbed(time, emg, hum(0.3, 50.1), [4, 11]))
        assert trace.travel < 0.1 and trace.said("is humming, and another is lost too")


def test_emg_that_stays_late_or_jumps_back_waits_to_be_enabled(tmp_path, subject_model_path):
    patient = {
        "actuator_node": {"timeout": 0.25, "feedback_timeout": 0.25, "long_dropout": 30.0},
        "watchdog_node": {"timeout": 0.25},
        "windowing_node": {"max_age": 5.0},
    }
    with running_rig(tmp_path, subject_model_path, patient) as rig:

        def delay(chunk):
            rig.held.append(chunk)
            return [rig.held.pop(0)] if len(rig.held) > 120 else []

        def set_back(chunk):
            return [replace(late, stamp_ns=late.stamp_ns - 10**10) for late in delay(chunk)]

        for fault, cause in ((delay, "steadily"), (set_back, "jumped back")):
            rig.wait_until_moving()
            rig.on_chunk = fault
            rig.ros.wait_for(lambda cause=cause: cause in rig.states[-1], cause)
            rig.ros.wait_for(lambda: rig.ros.health("actuator_node")["input"] == "sound", "input")
            assert rig.states[-1].endswith("waiting to be enabled")
            assert not np.any(rig.commands[-1].data)
