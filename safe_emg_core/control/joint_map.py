"""Which of a hand's joints follow which of the model's, and through which controller."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from safe_emg_core.config import load_config
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.shipped import shipped_path
from safe_emg_core.text import listed, printable

USUAL_JOINTS = ("finger", "wrist")


@dataclass(frozen=True)
class HandJoint:
    """Its angle is offset + sign * scale * the angle it follows. Following none, it stays put."""

    name: str
    follows: str | None = None
    scale: float = 1.0
    sign: int = 1
    offset: float = 0.0
    min: float = -math.inf
    max: float = math.inf
    feedback: bool = True
    # Where joint states and commands disagree: a reading is its angle times both of these.
    feedback_scale: float = 1.0
    feedback_sign: int = 1

    def __post_init__(self) -> None:
        if not 1e-6 <= abs(self.scale) <= 1e6:
            raise ValueError("scale must be finite and not 0. To hold a joint, leave out follows.")
        if not 1e-6 <= self.feedback_scale <= 1e6:
            raise ValueError("feedback_scale must be finite and above 0.")
        for name in ("sign", "feedback_sign"):
            if getattr(self, name) not in (1, -1):
                raise ValueError(f"{name} must be 1 or -1.")
        if not math.isfinite(self.offset):
            raise ValueError("offset must be finite.")
        if not self.min < self.max:
            raise ValueError("min must be below max.")

    @property
    def factor(self) -> float:
        return self.sign * self.scale

    @property
    def feedback_factor(self) -> float:
        return self.feedback_sign * self.feedback_scale

    @property
    def reach(self) -> tuple[float, float]:
        """Its limits as angles of the model's."""
        low, high = sorted((self.to_model(self.min), self.to_model(self.max)))
        return low, high

    def to_hand(self, angle: float) -> float:
        return min(max(self.offset + self.factor * angle, self.min), self.max)

    def to_model(self, angle: float) -> float:
        return (angle - self.offset) / self.factor


@dataclass(frozen=True)
class Controller:
    topic: str
    joints: tuple[HandJoint, ...]  # in the controller's own order
    output: Literal["velocity", "position", "trajectory"] = "velocity"
    reports_on_change: bool = False  # The hand is silent while these joints are still.

    def __post_init__(self) -> None:
        if not self.joints:
            raise ValueError("joints is empty. List the controller's joints in its own order.")


@dataclass(frozen=True)
class JointMap:
    controllers: tuple[Controller, ...]
    version: Literal[1, 2] = 2  # 2 added keys that may all be left out

    def __post_init__(self) -> None:
        topics = [controller.topic for controller in self.controllers]
        for names in (topics, [joint.name for joint in self.hand_joints]):
            if repeated := sorted({name for name in names if names.count(name) > 1}):
                raise ValueError(f"{listed(repeated)} is listed twice. Keep one.")
        if not self.followed:
            raise ValueError("no joint follows the model. Give one `follows: finger`.")
        for name in self.followed:
            low, high = self.reach(name)
            if not low < high:
                raise ValueError(
                    f"the joints that follow {printable(name)} share no range. "
                    "Check their min, max, scale and offset."
                )

    @property
    def hand_joints(self) -> list[HandJoint]:
        return [joint for controller in self.controllers for joint in controller.joints]

    @property
    def followed(self) -> tuple[str, ...]:
        """The model's joints that this hand follows."""
        return tuple(dict.fromkeys(joint.follows for joint in self.hand_joints if joint.follows))

    def followers(self, name: str) -> list[HandJoint]:
        return [joint for joint in self.hand_joints if joint.follows == name]

    def has_feedback(self, name: str) -> bool:
        return any(joint.feedback for joint in self.followers(name))

    def takes_positions(self, name: str) -> bool:
        return any(
            controller.output != "velocity" and joint.follows == name
            for controller in self.controllers
            for joint in controller.joints
        )

    def reach(self, name: str) -> tuple[float, float]:
        """The model's angles that keep every follower within its own limits."""
        ends = [joint.reach for joint in self.followers(name)]
        return max(low for low, _ in ends), min(high for _, high in ends)


def plain_map(names: Iterable[str]) -> JointMap:
    """The model's joints under their own names, on one velocity controller."""
    joints = tuple(HandJoint(name, follows=name) for name in names)
    return JointMap((Controller("hand_velocity_controller/commands", joints),))


DEFAULT_MAP = plain_map(USUAL_JOINTS)


def load_joint_map(hand: str) -> JointMap:
    """`hand` is a YAML file, a shipped one's name, joints with commas, or empty for the default."""
    if not hand:
        return DEFAULT_MAP
    path = Path(hand).expanduser()
    if "," in hand and not path.is_file() and not path.suffix:
        try:
            return plain_map(name.strip() for name in hand.split(",") if name.strip())
        except ValueError as error:
            raise SafeEmgError(f"The hand {printable(hand)}: {error}") from error
    if not path.is_file() and not path.suffix:
        shipped = {file.stem: file for file in sorted(shipped_path("config/hands").glob("*.yaml"))}
        if hand not in shipped:
            raise SafeEmgError(
                f"There is no hand named {printable(hand)}. "
                f"Give a joint map's path, or one of {listed(shipped)}."
            )
        path = shipped[hand]
    return load_config(path, JointMap)
