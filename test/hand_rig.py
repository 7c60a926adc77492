"""Odd hands on real topics, each with an actuator and a wearer in a namespace of its own."""

import math
import time
from dataclasses import asdict

import numpy as np
import pytest
import yaml
from odd_hands import HIGH, LOW, wish

from ros_support import Session  # isort: skip
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String
from trajectory_msgs.msg import JointTrajectory

from safe_emg_core.control.positions import Positions
from safe_emg_ros.topics.decoding_messages import EstimatePublisher
from safe_emg_ros.topics.hand_link import INTEGRATED_TOPIC, STATE_TOPIC
from safe_emg_ros.topics.messages import COMMAND_QOS, LATCHED_QOS

_LONGEST_TICK = 0.03  # When the test itself is stalled, its hands wait too.


def write_map(joint_map, path):
    path.write_text(yaml.safe_dump(asdict(joint_map)))
    return path


class Within:
    """The session's node, with topics below `name`."""

    def __init__(self, ros: Session, name):
        self._node, self._prefix = ros.node, f"{name}/" if name else ""

    def create_publisher(self, kind, topic, qos):
        return self._node.create_publisher(kind, self._prefix + topic, qos)

    def create_subscription(self, kind, topic, callback, qos):
        return self._node.create_subscription(kind, self._prefix + topic, callback, qos)


class LiveHand:
    """An OddHand behind its topics. Call `tick` every 10 ms, on the session's thread."""

    def __init__(self, ros, name, hand):
        self.ros, self.name, self.hand = ros, name, hand
        self.angles, self.commands, self.states = [list(hand.angles)], [], [""]
        self._node = node = Within(ros, name)
        self._reports = node.create_publisher(JointState, "joint_states", 10)
        kind = JointTrajectory if hand.output == "trajectory" else Float64MultiArray
        node.create_subscription(kind, "commands", self._on_command, COMMAND_QOS)
        node.create_subscription(
            String, STATE_TOPIC, lambda state: self.states.append(state.data), LATCHED_QOS
        )
        self._ticked_at = time.monotonic()

    @property
    def past_the_range(self):
        angles = np.array(self.angles[:])
        return max(angles.max() - HIGH, LOW - angles.min())

    def until(self, condition, what):
        try:
            self.ros.wait_for(condition, what, timeout=45)
        except pytest.fail.Exception as failure:
            pytest.fail(f"{failure} Angles: {self.hand.angles}. States: {self.states}")

    def until_state(self, words):
        self.until(lambda: words in self.states[-1], f"{words!r} in the state")

    def until_still(self, seconds=1.0):
        """Returns the angles."""
        ticks, first = round(seconds * 100), len(self.angles)

        def is_still():
            recent = self.angles[first:][-ticks:]
            return len(recent) == ticks and np.ptp(recent, axis=0).max() < 0.01

        self.until(is_still, "stillness")
        return self.angles[-1]

    def call(self, service):
        return self.ros.call(f"{self.name}/actuator_node/{service}".lstrip("/"))

    def enable(self):
        self.until(lambda: self.call("enable").success, "sound input")

    def tick(self):
        now = time.monotonic()
        reports = self.hand.advance(min(now - self._ticked_at, _LONGEST_TICK))
        self._ticked_at = now
        for report in reports:
            self._reports.publish(JointState(name=self.hand.names, position=report))
        self.angles.append(list(self.hand.angles))
        return reports

    def _on_command(self, message):
        if isinstance(message, JointTrajectory):
            points = [(p.time_from_start.nanosec / 1e9, list(p.positions)) for p in message.points]
            self.hand.send(points)
            self.commands.append(points[0][1])
        else:
            self.hand.send(list(message.data))
            self.commands.append(list(message.data))


class WornHand(LiveHand):
    """With a wearer who wants the angle `target`, in the place of the EMG and its decoding."""

    target = 0.0

    def __init__(self, ros, name, hand, joint_map):
        super().__init__(ros, name, hand)
        self._positions = positions = Positions(joint_map, math.inf)
        positions.measured.expect("finger", LOW, HIGH)
        self._estimates = EstimatePublisher(self._node)
        self._estimates.use(["finger"])
        self._node.create_subscription(
            JointState,
            INTEGRATED_TOPIC,
            lambda state: positions.predicted.update(state.name, state.position, time.monotonic()),
            1,
        )

    def reach(self, target, expected=None):
        self.target, expected = target, target if expected is None else expected
        self.until(lambda: abs(self.hand.angles[-1] - expected) < 0.03, f"the angle {expected}")

    def tick(self):
        now = time.monotonic()
        for report in super().tick():
            self._positions.measured.update(self.hand.names, report, now)
        if math.isfinite(position := self._positions.position("finger", now)):
            self._estimates.publish(time.time_ns(), [wish(self.target, position)])
