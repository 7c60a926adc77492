"""The executor on an rclpy whose private parts are not as it expects."""

import os

import pytest
from fault_rig import running_rig
from ros_support import ros_session
from std_msgs.msg import Empty

from safe_emg_ros.runtime.executor import Executor

# rclpy's own modules keep the real library, which they have by then imported.
ANOTHER_RCLPY = """
import rclpy.executors, rclpy.impl.implementation_singleton as singleton
real = singleton.rclpy_implementation

class Changed:
    def __getattr__(self, name):
        return (lambda: None) if name == "WaitSet" else getattr(real, name)

singleton.rclpy_implementation = Changed()
"""
PATIENT = {
    "actuator_node": {"timeout": 0.25, "feedback_timeout": 0.25},
    "watchdog_node": {"timeout": 0.25},
}


def test_the_graph_runs_on_the_stock_executor(tmp_path, subject_model_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(ANOTHER_RCLPY)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    with running_rig(tmp_path / "logs", subject_model_path, PATIENT) as rig:
        rig.wait_until_moving()
        assert all("stock executor" in rig.graph.log(name) for name in rig.graph.processes)
        rig.on_chunk = lambda chunk: []
        rig.ros.wait_for(lambda: rig.states[-1].startswith("stopped"), "a stop")
        rig.ros.wait_for(lambda: not any(rig.commands[-1].data), "a zero command")
        rig.heal()
        rig.wait_until_moving()


def test_an_error_in_a_callback_is_not_taken_for_a_difference(tmp_path):
    import rclpy

    with ros_session(tmp_path) as ros:
        node = rclpy.create_node("faulty", namespace=ros.namespace, context=ros.node.context)
        node.create_subscription(Empty, "ping", lambda message: message.missing, 1)
        publisher, executor = ros.node.create_publisher(Empty, "ping", 1), Executor(node)
        with pytest.raises(AttributeError, match="missing"):
            ros.wait_for(lambda: publisher.publish(Empty()) or executor.spin_once(), "the error")
        executor.shutdown()
        node.destroy_node()
