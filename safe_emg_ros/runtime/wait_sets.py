"""Waiting and calling back without the stock executor's cost for each message.

The stock executor builds a wait set, a task and a coroutine for every callback, which takes longer
than our work does. This keeps its wait sets. It uses those of rclpy's private names
that are alike from Humble to Kilted, and raises RclpyDiffers where one is not as expected.
"""

import importlib
import time
from collections.abc import Sequence
from typing import Any

from safe_emg_ros.runtime.schedule import Schedule

# Each thing waited on costs time at every wake, so rclpy's own services are only polled.
_POLLED_PACKAGES = ("rcl_interfaces", "type_description_interfaces")
_POLL_SECONDS = 0.2
_MOST_AT_A_WAKE = 64  # A flood on one topic must not keep the loop from the others.
_DIFFERENCES = (AttributeError, ImportError, LookupError, TypeError, ValueError)


class RclpyDiffers(Exception):
    """Never raised for an error in a callback."""


class WaitSets:
    def __init__(self, node: Any, schedule: Schedule) -> None:
        self._node, self._schedule = node, schedule
        self._entities: tuple[list[Any], ...] = ()
        self._next_poll = 0.0

    def can_wait(self) -> bool:
        """Waiting on a guard condition clears it, so only the stock executor may."""
        node = self._node
        try:
            entities = (node._subscriptions, node._timers, node._services, node._clients)
            if entities != self._entities:
                self._rebuild(tuple(map(list, entities)))
            return not node._guards
        except _DIFFERENCES as error:
            raise RclpyDiffers(error) from error

    def spin(self, wait: float) -> tuple[float, bool]:
        """A time by which every message had been read, and whether a client has a reply."""
        began = time.monotonic()
        ready = self._waited.wait(wait)
        # After a freeze the wait ends late, and has seen only what came before its deadline.
        now = min(time.monotonic(), began + wait + 1e-4)
        for subscription in self._schedule.read_first:
            for _ in range(_MOST_AT_A_WAKE):
                if not _take(subscription):
                    break
        has_reply = _call_back(*ready)
        if now > self._next_poll and self._polled is not None:
            self._next_poll = now + _POLL_SECONDS
            _call_back(*self._polled.wait(0))
        return now, has_reply

    def _rebuild(self, entities: tuple[list[Any], ...]) -> None:
        subscriptions, timers, services, clients = entities
        rare, unwaited = self._schedule.read_rarely, self._schedule.read_first
        subscriptions = [one for one in subscriptions if one not in rare and one not in unwaited]
        polled = [s for s in services if s.srv_type.__module__.startswith(_POLLED_PACKAGES)]
        urgent = [service for service in services if service not in polled]
        self._waited = _WaitSet(self._node, subscriptions, timers, urgent, clients)
        self._polled = _WaitSet(self._node, rare, [], polled, []) if polled or rare else None
        self._entities = entities


class _WaitSet:
    def __init__(self, node: Any, *kinds: Sequence[Any]) -> None:
        subscriptions, timers, services, clients = map(len, kinds)
        library = importlib.import_module("rclpy.impl.implementation_singleton")
        self._set = wait_set = library.rclpy_implementation.WaitSet(
            subscriptions, 0, timers, clients, services, 0, node.context.handle
        )
        self._kinds = list(zip(("subscription", "timer", "service", "client"), kinds))
        self._additions: list[tuple[Any, Any]] = [
            (getattr(wait_set, f"add_{name}"), entity.handle)
            for name, kind in self._kinds
            for entity in kind
        ]
        self._entities = {entity.handle.pointer: entity for kind in kinds for entity in kind}

    def wait(self, seconds: float) -> list[list[Any]]:
        """The subscriptions, timers, services and clients that are ready."""
        wait_set, entities = self._set, self._entities
        try:
            wait_set.clear_entities()
            for add, handle in self._additions:
                add(handle)
            if self._additions:
                wait_set.wait(int(seconds * 1e9))
            else:  # rcl refuses an empty set.
                time.sleep(seconds)
            return [
                [entities[pointer] for pointer in wait_set.get_ready_entities(name)] if kind else []
                for name, kind in self._kinds
            ]
        except _DIFFERENCES as error:
            raise RclpyDiffers(error) from error


def _call_back(
    subscriptions: list[Any], timers: list[Any], services: list[Any], clients: list[Any]
) -> bool:
    # Messages go before timers, so that a timeout is not judged with its answer unread.
    for subscription in subscriptions:
        _take(subscription)
    for service in services:
        _serve(service)
    for timer in timers:
        _ring(timer)
    return bool(clients)


def _take(subscription: Any) -> bool:
    try:
        handle = subscription.handle
        with handle:
            taken = handle.take_message(subscription.msg_type, subscription.raw)
        if taken is None:
            return False
        message, _ = taken
    except _DIFFERENCES as error:
        raise RclpyDiffers(error) from error
    subscription.callback(message)
    return True


def _serve(service: Any) -> None:
    try:
        with service.handle:
            request, header = service.handle.service_take_request(service.srv_type.Request)
    except _DIFFERENCES as error:
        raise RclpyDiffers(error) from error
    if header is not None:
        service.send_response(service.callback(request, service.srv_type.Response()), header)


def _ring(timer: Any) -> None:
    try:
        with timer.handle:
            if not timer.handle.is_timer_ready():  # It was cancelled or reset.
                return
            timer.handle.call_timer()
    except _DIFFERENCES as error:
        raise RclpyDiffers(error) from error
    timer.callback()
