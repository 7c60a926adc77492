"""How late a message is, when its sender's clock and ours do not agree."""

import math

_DRIFT = 1e-3  # Clocks that NTP is slewing run apart by at most this share.
RELEARN_SECONDS = 2.0


class Lateness:
    """Compares each message's trip (arrival less stamp) with the quickest seen.

    The offset between the clocks is in both, and cancels.
    """

    def __init__(self, max_age: float) -> None:
        self.latest = 0.0  # seconds by which the last message was late
        self.max_age = max_age
        self.new_normal = ""  # why the last message set a new measure, if it did
        self._quickest = math.inf
        self._last_stamp = self._last_now = -math.inf
        self._late_since = 0.0
        self._late_trip: float | None = None

    def is_late(self, stamp: float, now: float) -> bool:
        trip, self.new_normal = now - stamp, ""
        if now < self._last_now:  # Our own clock was set back.
            self._quickest = trip
        elif stamp < self._last_stamp - self.max_age:
            self._quickest, self.new_normal = trip, "jumped back in time"
        else:
            self._quickest = min(trip, self._quickest + _DRIFT * (now - self._last_now))
        self._last_stamp, self._last_now = stamp, now
        self.latest = trip - self._quickest
        if self.latest <= self.max_age:
            self._late_trip = None
            return False
        # A backlog drains or grows. A delay that stays level is a sender that paused its clock.
        if self._late_trip is None or abs(trip - self._late_trip) > self.max_age:
            self._late_trip, self._late_since = trip, now
        elif now - self._late_since > RELEARN_SECONDS:
            self._quickest, self.new_normal = trip, f"are steadily {self.latest:.2f} s late"
        return True
