"""Real node processes, and a separate node that watches them.

with ros_session(tmp_path, [NodeSpec("acquisition_node", {"source": "synthetic"})]) as ros:
    chunks = ros.record(PointCloud2, "emg/raw")
    ros.wait_for(lambda: len(chunks) > 10, "chunks")
"""

import threading
import time
import uuid
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import pytest
from waiting import PATIENCE

rclpy = pytest.importorskip("rclpy", reason="ROS 2 is absent; install the extra [ros]")

from diagnostic_msgs.msg import DiagnosticArray  # noqa: E402
from rcl_interfaces.srv import (  # noqa: E402
    GetParameters,
    ListParameters,
    SetParametersAtomically,
)
from rclpy.parameter import Parameter, parameter_value_to_python  # noqa: E402
from rclpy.qos import QoSProfile, ReliabilityPolicy  # noqa: E402
from std_srvs.srv import Trigger  # noqa: E402

from safe_emg_ros.bringup.processes import RunningGraph, keep_discovery_local  # noqa: E402
from safe_emg_ros.runtime.executor import Executor  # noqa: E402


class Recorded(list):
    """Messages in order of arrival, with time.monotonic() of each in `times`, until `stop()`."""

    def __init__(self):
        super().__init__()
        self.times = []

    def add(self, message):
        self.times.append(time.monotonic())
        self.append(message)


class Session:
    """A node spun on its own thread, in the namespace of the graph under test."""

    def __init__(self, graph, namespace):
        self.graph = graph
        self.namespace = namespace
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context)
        self.node = rclpy.create_node(
            "observer", namespace=namespace, context=self._context, start_parameter_services=False
        )
        self._loop = Executor(self.node)
        self._health = {}
        self._clients = {}
        self._unwanted = []
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._keep_health, 50)
        self._running = True
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def record(self, message_type, topic, reliable=True):
        recorded = Recorded()
        reliability = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        qos = QoSProfile(depth=2000, reliability=reliability)
        subscription = self.node.create_subscription(message_type, topic, recorded.add, qos)
        recorded.stop = lambda: self.unsubscribe(subscription)
        return recorded

    def unsubscribe(self, subscription):
        """On the spinning thread: destroying one that is being waited on breaks the wait."""
        self._unwanted.append(subscription)
        self.wait_for(lambda: subscription not in self.node.subscriptions, "an unsubscription")

    def health(self, executable):
        """A node's latest diagnostics as a dict, with `level` and `message`; empty before any."""
        return self._health.get(f"{self.namespace.rstrip('/')}/{executable}", {})

    def call(self, service, service_type=Trigger, **fields):
        if service not in self._clients:
            self._clients[service] = self.node.create_client(service_type, service)
        client = self._clients[service]
        self.wait_for(client.service_is_ready, f"the service {service}")
        future = client.call_async(service_type.Request(**fields))
        self.wait_for(future.done, f"a reply from {service}")
        return future.result()

    def parameters(self, node):
        names = list(self.call(f"{node}/list_parameters", ListParameters).result.names)
        values = self.call(f"{node}/get_parameters", GetParameters, names=names).values
        return dict(zip(names, map(parameter_value_to_python, values), strict=True))

    def set_parameters(self, node, **values):
        given = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
        service = f"{node}/set_parameters_atomically"
        return self.call(service, SetParametersAtomically, parameters=given).result

    def wait_for(self, condition, what="a condition", timeout=PATIENCE):
        """Return the condition's first true value, or fail showing every node's log."""
        deadline = time.monotonic() + timeout
        while not (value := condition()):
            if time.monotonic() > deadline:
                logs = [
                    f"--- {name}\n{self.graph.log(name)[-2000:]}" for name in self.graph.processes
                ]
                pytest.fail("\n".join([f"Timed out waiting for {what}.", *logs]))
            time.sleep(0.02)
        return value

    def wait_for_exit(self, executable):
        self.wait_for(lambda: executable in self.graph.ended(), f"the end of {executable}")
        return self.graph.ended()[executable]

    def close(self):
        self._running = False
        self._thread.join()
        self._loop.shutdown()
        self.node.destroy_node()
        rclpy.shutdown(context=self._context)

    def _spin(self):
        while self._running:
            self._loop.spin_once()
            while self._unwanted:
                self.node.destroy_subscription(self._unwanted.pop())

    def _keep_health(self, message):
        for status in message.status:
            values = {pair.key: pair.value for pair in status.values}
            self._health[status.name] = {**values, "level": status.level, "message": status.message}


def node_processes(namespace):
    """The /proc folder of each node in or under a namespace."""
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with suppress(OSError):
            found += [path.parent] * (f"__ns:={namespace}".encode() in path.read_bytes())
    return found


@contextmanager
def ros_session(folder, specs=(), namespace=None):
    """Start `specs` in a namespace of their own, logging to `folder`, and yield a Session."""
    keep_discovery_local()
    namespace = namespace or f"/test_{uuid.uuid4().hex[:8]}"
    with RunningGraph([replace(spec, namespace=namespace) for spec in specs], folder) as graph:
        session = Session(graph, namespace)
        try:
            yield session
        finally:
            session.close()
