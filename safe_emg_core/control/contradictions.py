"""The likely cause of readings that the commands cannot explain."""

import math

from safe_emg_core.text import printable

CUT_THE_POWER = "cut the power"
CONFLICT = "two publishers of joint states disagree"
_TRY_IT = "(try safe-emg check-hand)"
_MEMORY_SECONDS = 3.0
_SHORTEST_ALARM = 1.0
_JUMP, _NEARLY_A_TURN = 0.05, 5.0  # rad between two readings
_DEGREES = 15  # A gain of 57 looks smaller while the hand is still catching up.


class Contradictions:
    """One joint's. A single odd reading only pauses the hand; a second soon after is a verdict."""

    def __init__(self, name: str, takes_positions: bool) -> None:
        self._name, self._takes_positions = printable(name), takes_positions
        self.doubt = ""  # about the last reading
        self._verdict = self._alarm = ""
        self._struck_at = self._judged_at = self._zigzag_at = self._alarm_ends = -math.inf
        self._was_sudden = self._jump_was_odd = False
        self._jump = 0.0

    def alarm(self, now: float) -> str:
        """What goes on although the hand is stopped, and so must be told in every state."""
        return self._alarm if now < self._alarm_ends else ""

    def take_verdict(self) -> str:
        """A reason, given once, for which the hand must wait to be enabled again."""
        verdict, self._verdict = self._verdict, ""
        return verdict

    def agree(self, change: float, now: float) -> None:
        self.doubt = ""
        self._note(change, False, now)

    def strike(
        self, change: float, moved: float, towards: float, against: float, now: float
    ) -> bool:
        """Returns whether that made a verdict.

        The reading has `moved` while the commands led so far `towards` it and `against` it.
        """
        self._note(change, True, now)
        if now - self._struck_at > _MEMORY_SECONDS:
            self._struck_at, self._was_sudden = now, change / moved > 0.8
            self.doubt = f"{self._name} is not where its commands lead"
            return False
        name, distance = self._name, abs(moved)
        if now - self._zigzag_at < _MEMORY_SECONDS:
            self._raise(f"{CONFLICT} about {name}, or its sensor jumps to and fro", now)
        elif self._was_sudden and abs(change) < 0.1 * distance and distance > 2 * against:
            self._verdict = f"{name} jumped by {moved:+.1f} rad: its sensor, sign or scale is wrong"
        elif against > distance / 3 and against > towards:
            self._verdict = (
                f"{name} moves against its commands: its reading probably has the wrong sign "
                f"{_TRY_IT}, or else its controller is off"
            )
        elif towards > distance / 200 and towards > against:
            likely = (
                "is probably in degrees" if distance > _DEGREES * towards else "has the wrong scale"
            )
            self._verdict = f"{name} moves further than commanded: its reading {likely} {_TRY_IT}"
        elif self._takes_positions:
            self._verdict = (
                f"{name} left its target: something else moves it, or its scale is wrong"
            )
        else:
            self._raise(
                f"{name} moves against a zero command: {CUT_THE_POWER}. "
                "Its controller may have been deactivated",
                now,
            )
        self.doubt, self._struck_at, self._judged_at = "", -math.inf, now
        return True

    def _raise(self, alarm: str, now: float) -> None:
        # It must last until the next verdict, which a slow runaway takes a while to earn.
        since = now - self._judged_at
        lasts = 2 * since if since < _MEMORY_SECONDS else 0.0
        self._verdict = self._alarm = alarm
        self._alarm_ends = now + max(lasts, _SHORTEST_ALARM)

    def _note(self, change: float, is_odd: bool, now: float) -> None:
        if _JUMP < abs(change) < _NEARLY_A_TURN:
            is_return = abs(change + self._jump) < abs(change) / 2
            if is_return and (is_odd or self._jump_was_odd):
                self._zigzag_at = now
            self._jump, self._jump_was_odd = change, is_odd
