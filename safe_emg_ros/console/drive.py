"""The Drive view and the buttons that are always in view. The actuator decides everything."""

import re
from collections.abc import Mapping
from typing import Any

from rclpy.node import Node
from std_srvs.srv import Trigger

from safe_emg_core.control.contradictions import CUT_THE_POWER
from safe_emg_ros.console.board import FRESH, Board
from safe_emg_ros.console.plain_words import plain_reason, plain_state
from safe_emg_ros.topics.actuator_watch import ActuatorWatch

_SERVICES = ("enable", "stop", "emergency_stop", "reset")
_SHOWN = ("position", "low", "high", "neutral", "command", "effort")


class DriveView:
    def __init__(self, node: Node, board: Board, actuator: ActuatorWatch) -> None:
        self._board, self._actuator = board, actuator
        self._clients: dict[str, Any] = {
            n: node.create_client(Trigger, f"actuator_node/{n}") for n in _SERVICES
        }
        self._call_made: Any = None
        board.actions.update(dict.fromkeys(_SERVICES, self._call))

    def refresh(self) -> None:
        if not self._board.viewers:
            return
        actuator, call = self._actuator, self._call_made
        if call is not None and call.done():
            self._call_made = None
            self._show_reply(call.result())
        state = actuator.state if actuator.is_alive else ""
        self._board.put("state", plain_state(state, actuator.fault), FRESH)
        joints = [
            {"name": name, **{key: getattr(estimate, key) for key in _SHOWN}}
            for name, estimate in actuator.estimates.items()
        ]
        self._board.put("joints", joints or None, FRESH)

    def close(self) -> None:
        for name in _SERVICES:
            del self._board.actions[name]

    def _call(self, request: Mapping[str, Any]) -> None:
        """Sent from the server's thread, so that a stop waits for nothing."""
        name, is_alive = request["do"], self._actuator.is_alive
        # An actuator that is frozen would be enabled whenever it woke.
        if is_alive or name.endswith("stop"):
            self._call_made = self._clients[name].call_async(Trigger.Request())
        if not (is_alive and self._clients[name].service_is_ready()):
            self._board.notify("The hand's program does not answer. If it moves, cut its power.")

    def _show_reply(self, reply: Trigger.Response) -> None:
        if CUT_THE_POWER in reply.message:  # The state says so, and louder.
            return
        if not reply.success:
            self._board.notify(f"Refused. {plain_reason(reply.message)}")
        elif slow_stop := re.search("a stop can take .*", reply.message):
            self._board.notify(plain_reason(slow_stop[0]))
