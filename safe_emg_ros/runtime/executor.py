"""A single-threaded executor without the stock one's cost for each message.

The stock executor builds a wait set, a task and a coroutine for every callback, which takes longer
than our work does. This keeps its wait sets, and uses only what is alike from Humble to Kilted.
"""

import time
from collections.abc import Sequence
from typing import Any

from rclpy.exceptions import InvalidHandle
from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node

from safe_emg_ros.runtime.schedule import Schedule

_LONGEST_WAIT = 0.1  # Python runs signal handlers only between waits.
# Each thing waited on costs time at every wake, so rclpy's own services are only polled.
_POLLED_PACKAGES = ("rcl_interfaces", "type_description_interfaces")
_POLL_SECONDS = 0.2
_EVENT_SECONDS = 3.0
_MOST_AT_A_WAKE = 64  # A flood on one topic must not keep the loop from the others.


class Executor:
    """Callbacks must be plain functions, and a subscription's takes just the message."""

    def __init__(self, node: Node, schedule: Schedule | None = None) -> None:
        self._node: Any = node
        self._schedule = schedule or Schedule()
        self._stock = SingleThreadedExecutor(context=node.context)
        self._stock.add_node(node)
        self._entities: tuple[list[Any], ...] = ()
        self._next_poll = self._next_events = 0.0

    def spin_once(self) -> None:
        timers, now = self._schedule.timers, time.monotonic()
        wait = _LONGEST_WAIT
        for timer in timers:
            wait = min(wait, max(timer.due - now, 0.0))
        if self._node._guards:  # Waiting on one clears it, so only the stock executor may.
            self._stock.spin_once(timeout_sec=wait)
            now = time.monotonic()
        else:
            try:
                now = self._dispatch(wait)
            except InvalidHandle:  # A callback destroyed something that was also ready.
                return
        for timer in timers:
            if timer.due <= now:
                timer.run(now)

    def shutdown(self) -> None:
        self._stock.shutdown()

    def _dispatch(self, wait: float) -> float:
        """Returns a time by which every message had been read, to judge timeouts at."""
        node, began = self._node, time.monotonic()
        entities = (node._subscriptions, node._timers, node._services, node._clients)
        if entities != self._entities:
            self._rebuild(tuple(map(list, entities)))
        self._waited.wait(wait)
        # After a freeze the wait ends late, and has seen only what came before its deadline.
        now = min(time.monotonic(), began + wait + 1e-4)
        for subscription in self._schedule.read_first:
            for _ in range(_MOST_AT_A_WAKE):
                if not _take(subscription):
                    break
        has_reply = self._waited.dispatch()
        if now > self._next_poll and self._polled is not None:
            self._next_poll = now + _POLL_SECONDS
            self._polled.wait(0)
            self._polled.dispatch()
        # Replies to clients, and rclpy's warnings of incompatible QoS, take the usual way.
        if has_reply or now > self._next_events:
            self._next_events = now + _EVENT_SECONDS
            self._stock.spin_once(timeout_sec=0)
        return now

    def _rebuild(self, entities: tuple[list[Any], ...]) -> None:
        subscriptions, timers, services, clients = entities
        rare, unwaited = self._schedule.read_rarely, self._schedule.read_first
        subscriptions = [one for one in subscriptions if one not in rare and one not in unwaited]
        polled = [s for s in services if s.srv_type.__module__.startswith(_POLLED_PACKAGES)]
        urgent = [service for service in services if service not in polled]
        self._waited = _WaitSet(self._node, subscriptions, timers, urgent, clients)
        self._polled = _WaitSet(self._node, rare, [], polled, []) if polled or rare else None
        self._entities = entities


def _take(subscription: Any) -> bool:
    handle = subscription.handle
    with handle:
        taken = handle.take_message(subscription.msg_type, subscription.raw)
    if taken is not None:
        subscription.callback(taken[0])
    return taken is not None


class _WaitSet:
    def __init__(self, node: Any, *kinds: Sequence[Any]) -> None:
        subscriptions, self._timers, self._services, self._clients = map(len, kinds)
        self._set = wait_set = rclpy_implementation.WaitSet(
            subscriptions, 0, self._timers, self._clients, self._services, 0, node.context.handle
        )
        adders = (
            wait_set.add_subscription,
            wait_set.add_timer,
            wait_set.add_service,
            wait_set.add_client,
        )
        self._additions: list[tuple[Any, Any]] = [
            (add, entity.handle) for add, kind in zip(adders, kinds) for entity in kind
        ]
        self._entities = {entity.handle.pointer: entity for kind in kinds for entity in kind}

    def wait(self, seconds: float) -> None:
        self._set.clear_entities()
        for add, handle in self._additions:
            add(handle)
        if self._additions:
            self._set.wait(int(seconds * 1e9))
        else:  # rcl refuses an empty set.
            time.sleep(seconds)

    def dispatch(self) -> bool:
        """Call back for what is ready. Returns whether a client has a reply."""
        wait_set, entities = self._set, self._entities
        # Messages go before timers, so that a timeout is not judged with its answer unread.
        for pointer in wait_set.get_ready_entities("subscription"):
            _take(entities[pointer])
        for pointer in wait_set.get_ready_entities("service") if self._services else ():
            service = entities[pointer]
            with service.handle:
                request, header = service.handle.service_take_request(service.srv_type.Request)
            if header is not None:
                response = service.callback(request, service.srv_type.Response())
                service.send_response(response, header)
        for pointer in wait_set.get_ready_entities("timer") if self._timers else ():
            timer = entities[pointer]
            with timer.handle:
                if not timer.handle.is_timer_ready():  # It was cancelled or reset.
                    continue
                timer.handle.call_timer()
            timer.callback()
        return bool(self._clients and wait_set.get_ready_entities("client"))
