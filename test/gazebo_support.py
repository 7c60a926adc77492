"""The hand in a real Gazebo 11, driven by the real nodes and watched from a separate node."""

import os
import subprocess
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from ros_support import ros_session
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String

from safe_emg_ros.bringup.graph import NodeSpec
from safe_emg_ros.gazebo.graph import gazebo_graph
from safe_emg_ros.topics.hand_link import STATE_TOPIC
from safe_emg_ros.topics.messages import LATCHED_QOS, from_stamp

COMMANDS = "hand_velocity_controller/commands"
FINGER, WRIST = 0, 1
STEPS_A_SECOND = 500


def seconds(message):
    return from_stamp(message.header.stamp) / 1e9


class Scene:
    """Every wait is in simulated time, so a slow machine only makes a test longer."""

    def __init__(self, ros):
        self.ros = ros
        self.states = ros.record(JointState, "joint_states")
        self.commands = ros.record(Float64MultiArray, COMMANDS)
        self._actuator = [""]
        ros.node.create_subscription(
            String, STATE_TOPIC, lambda state: self._actuator.append(state.data), LATCHED_QOS
        )
        self._intents = ros.node.create_publisher(JointState, "subject/intent", 1)
        self.intent = None
        ros.node.create_timer(0.1, self._repeat_intent)  # The subject listens best effort.
        self._commands = ros.node.create_publisher(Float64MultiArray, COMMANDS, 1)
        ros.wait_for(lambda: self.states or ros.graph.ended(), "Gazebo", timeout=600)
        assert self.states, [ros.graph.log(name) for name in ros.graph.ended()]

    @property
    def time(self):
        return seconds(self.states[-1])

    @property
    def angles(self):
        return np.array(self.states[-1].position)

    @property
    def state(self):
        return self._actuator[-1]

    def run_for(self, duration):
        """The angles (states, joints) over the next `duration` seconds."""
        first, end = len(self.states), self.time + duration
        self.ros.wait_for(lambda: self.time >= end, "simulated time", timeout=30 * duration + 60)
        return np.array([state.position for state in self.states[first:]])

    def until(self, condition, what):
        """The simulated seconds that it takes for `condition(angles)` to hold."""
        unread, start = len(self.states), self.time

        def first_match():
            nonlocal unread
            fresh = self.states[unread:]
            unread += len(fresh)
            return next((state for state in fresh if condition(state.position)), None)

        return seconds(self.ros.wait_for(first_match, f"{what}, from {self.angles}")) - start

    def intend(self, finger, wrist):
        """Direct the virtual subject, which until now has moved by itself."""
        self.intent = JointState(name=["finger", "wrist"], position=[finger, wrist])
        self._repeat_intent()

    def send(self, *velocities):
        self.ros.wait_for(lambda: self._commands.get_subscription_count() > 1, "the bridge")
        self._commands.publish(Float64MultiArray(data=velocities))

    def enable(self):
        self.ros.wait_for(lambda: self.ros.call("actuator_node/enable").success, "sound input")
        self.ros.wait_for(lambda: self.state == "active", "an active actuator")

    def world(self, *flags):
        subprocess.run(["gz", "world", *flags], check=True, timeout=120)

    def _repeat_intent(self):
        if intent := self.intent:
            self._intents.publish(intent)


@contextmanager
def gazebo_scene(folder, model=None, grasp=False):
    specs = [NodeSpec("gazebo11_node", {"headless": True, "grasp": grasp})]
    if model:
        specs += map(_for_tests, gazebo_graph(model, {"source": "synthetic", "synthetic.seed": 1}))
    with ros_session(folder, specs) as ros:
        scene = Scene(ros)
        if model:
            _slow_down_if_busy()
        yield scene


def _slow_down_if_busy():
    """Gazebo does not wait for the nodes, so it must not outrun what this machine can decode."""
    speed = max(os.cpu_count() / (os.getloadavg()[0] + 1e-6) * 1.5, 0.15)
    if speed < 1:
        print(f"The machine is busy: simulating at {speed:.2f} of real time.")
        subprocess.run(["gz", "physics", "--update-rate", str(STEPS_A_SECOND * speed)], check=True)


def _for_tests(spec):
    """The hand starts disabled, and rides out a busy machine's stalls, which test/nodes covers."""
    patient = {"timeout": 1.0, "feedback_timeout": 1.0, "long_dropout": 60.0}
    changes = {
        "actuator_node": {**patient, "start_enabled": False},
        "watchdog_node": {"timeout": 1.0},
    }
    return replace(spec, parameters={**spec.parameters, **changes.get(spec.executable, {})})
