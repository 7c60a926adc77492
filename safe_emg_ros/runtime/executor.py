"""A single-threaded executor: our own wait sets where rclpy allows, and else the stock one."""

import time

from rclpy.exceptions import InvalidHandle
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from safe_emg_ros.runtime.schedule import Schedule
from safe_emg_ros.runtime.wait_sets import RclpyDiffers, WaitSets

_LONGEST_WAIT = 0.1  # Python runs signal handlers only between waits.
_EVENT_SECONDS = 3.0
_STALL_SECONDS = 0.03
_BACKLOG = 32


class Executor:
    """Callbacks must be plain functions, and a subscription's takes just the message."""

    def __init__(self, node: Node, schedule: Schedule | None = None) -> None:
        self._node = node
        self._schedule = schedule or Schedule()
        self._stock = SingleThreadedExecutor(context=node.context)
        self._stock.add_node(node)
        self._wait_sets: WaitSets | None = WaitSets(node, self._schedule)
        self._next_events = 0.0

    def spin_once(self) -> None:
        timers, now = self._schedule.timers, time.monotonic()
        due = now + _LONGEST_WAIT
        for timer in timers:
            due = min(due, timer.due)
        try:
            if self._wait_sets and self._wait_sets.can_wait():
                now, has_reply = self._wait_sets.spin(max(due - now, 0.0))
                # Replies to clients, and rclpy's warnings of incompatible QoS, take the usual way.
                if has_reply or now > self._next_events:
                    self._next_events = now + _EVENT_SECONDS
                    self._stock.spin_once(timeout_sec=0)
            else:
                now = self._spin_stock(due)
        except InvalidHandle:  # A callback destroyed something that was also ready.
            return
        except RclpyDiffers as error:
            self._wait_sets = None
            self._node.get_logger().warning(
                f"Using the stock executor, which takes more CPU: this rclpy differs ({error})."
            )
            return
        for timer in timers:
            if timer.due <= now:
                timer.run(now)

    def __enter__(self) -> "Executor":
        return self

    def __exit__(self, *exception: object) -> None:
        self.shutdown()

    def shutdown(self) -> None:
        """Left to the garbage collector, rclpy's executor may end in a traceback."""
        self._stock.shutdown()

    def _spin_stock(self, due: float) -> float:
        self._stock.spin_once(timeout_sec=max(due - time.monotonic(), 0.0))
        now = time.monotonic()
        if now > due + _STALL_SECONDS:  # No timeout may be judged with its answer unread.
            for _ in range(_BACKLOG):
                self._stock.spin_once(timeout_sec=0)
        return now
