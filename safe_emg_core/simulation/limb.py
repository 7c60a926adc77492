"""The virtual subject's joints: a motor command, two Hill-type muscle groups a joint, and inertia.

Torques are fractions of a group's maximal torque. Plain floats keep a live tick at a few
microseconds with nothing to compile.
"""

import math
from collections import deque

JOINTS = ("finger", "wrist")
JOINT_LIMITS = {"finger": (-0.6, 1.0), "wrist": (-1.0, 1.0)}  # radians; 0 is the relaxed pose
DIGITS = ("thumb", "index", "middle", "ring", "little")
WHOLE_HAND_LIMITS = {
    **dict.fromkeys(DIGITS, JOINT_LIMITS["finger"]),
    **dict.fromkeys(("wrist", "pronation"), JOINT_LIMITS["wrist"]),
}
TICK_RATE = 120.0
TICK = 1.0 / TICK_RATE

_PLAN_TIME = 0.02  # seconds, each of the two stages that smooth a wish into a plan
_RISE_TIME, _FALL_TIME = 0.015, 0.05  # of activation
_FORCE_DELAY_TICKS = 3  # from EMG to force
_REFLEX_DELAY_TICKS = 7
_REFLEX_GAIN, _CORRECTION_GAIN = 0.2, 0.5  # torque a radian, and a radian-second
_MAX_SHORTENING = 20.0  # rad/s
_FRICTION, _FRICTION_SLIP = 0.012, 0.05  # torque, and the radians over which it builds
_EXPECTED_DAMPING = 0.06  # the joint's own, and what shortening costs a muscle
_TONE = 0.004
_MECHANICS = {"finger": (0.0006, 0.04, 0.2), "wrist": (0.002, 0.04, 0.17)}  # as in _Joint
_NOISE_TIMES = (0.08, 0.08, 2.0)  # seconds: of a joint's flexor, extensor and co-contraction

# The long finger muscles cross the wrist: they pull on it, and bending it changes their length.
_FINGER_PULL_ON_WRIST = 0.15
_WRIST_STRETCH_OF_FINGER = 0.12
_ENSLAVING = 0.15  # of a finger's torque, on each of its neighbours


class _Joint:
    def __init__(self, kind: str) -> None:
        self._low, self._high = JOINT_LIMITS[kind]
        self._inertia, self._damping, self._stiffness = _MECHANICS[kind]
        self.angle = self._speed = 0.0
        self._wish = self._plan = self._correction = self._friction = 0.0
        self._flexor = self._extensor = _TONE  # activations
        self._excitations = deque([(_TONE, _TONE)] * _FORCE_DELAY_TICKS)
        self._errors = deque([0.0] * _REFLEX_DELAY_TICKS)

    def _elastic(self, angle: float) -> float:
        """Passive tissue, which stiffens towards the ends of the range."""
        reach = angle / (self._high if angle > 0 else self._low)
        return self._stiffness * angle * (1.0 + 0.5 * reach**4)

    def command(self, wanted: float, load: float) -> float:
        """The net excitation, flexion positive: a rough inverse model plus delayed feedback."""
        wanted = min(max(wanted, self._low - 0.2), self._high + 0.2)
        self._wish += (wanted - self._wish) * TICK / _PLAN_TIME
        planned_speed = (self._wish - self._plan) / _PLAN_TIME
        self._plan += planned_speed * TICK
        self._errors.append(self._plan - self.angle)
        error = self._errors.popleft()
        # Nobody works at the last degree of a relaxed pose, so the correction fades.
        self._correction += (_CORRECTION_GAIN * error - self._correction) * TICK
        expected = self._elastic(self._plan) + _EXPECTED_DAMPING * planned_speed - load
        return expected + _REFLEX_GAIN * error + self._correction

    def pull(self, flexor: float, extensor: float, length: float) -> float:
        """The muscles' net torque, from their excitations and the angle that sets their length."""
        self._excitations.append((flexor, extensor))
        flexor, extensor = self._excitations.popleft()
        self._flexor = _activate(self._flexor, flexor)
        self._extensor = _activate(self._extensor, extensor)
        flexing = self._flexor * _capacity(length, self._speed)
        return flexing - self._extensor * _capacity(-length, -self._speed)

    def move(self, torque: float) -> None:
        torque -= self._elastic(self.angle) + self._friction
        # Damping is implicit, as the fingers' own time constant is shorter than a tick.
        momentum = self._inertia * self._speed + torque * TICK
        self._speed = momentum / (self._inertia + self._damping * TICK)
        travel = self._speed * TICK
        slipped = min(abs(travel) / _FRICTION_SLIP, 1.0)
        self._friction += (math.copysign(_FRICTION, travel) - self._friction) * slipped
        self.angle += travel
        if not self._low <= self.angle <= self._high:
            self.angle, self._speed = min(max(self.angle, self._low), self._high), 0.0


def _activate(activation: float, excitation: float) -> float:
    time_constant = _RISE_TIME if excitation > activation else _FALL_TIME
    return activation + (excitation - activation) * TICK / (time_constant + TICK / 2)


def _capacity(shortening: float, speed: float) -> float:
    """Force-length times force-velocity, for a muscle shortened by an angle, at a speed."""
    by_length = math.exp(-(((shortening + 0.1) / 2.2) ** 2))
    speed /= _MAX_SHORTENING
    if speed >= 0:
        return by_length * max(1.0 - speed, 0.0) / (1.0 + 2.5 * speed)
    return by_length * (1.4 - 0.4 / (1.0 - 9.0 * speed))


def _excite(net: float, braced: float, noise: list[float]) -> tuple[float, float]:
    """Share a net command between flexor and extensor, with noise that grows with the command."""
    both = _TONE + braced + 0.12 * math.exp(0.5 * noise[2]) * abs(net)
    flexor = (max(net, 0.0) + both) * (1.0 + 0.07 * noise[0])
    extensor = (max(-net, 0.0) + both) * (1.0 + 0.07 * noise[1])
    return min(flexor, 1.0), min(extensor, 1.0)


class Limb:
    """Fingers and wrist. `weight` is gravity's torque on the wrist, flexion positive."""

    LIMITS = JOINT_LIMITS
    NOISE_TIMES = _NOISE_TIMES * len(LIMITS)

    def __init__(self, weight: float) -> None:
        self._weight = weight
        self._finger, self._wrist = _Joint("finger"), _Joint("wrist")

    def tick(self, wanted: list[float], braced: float, noise: list[float]) -> tuple[float, ...]:
        """Advance one tick, with `braced` added to every excitation and unit-variance `noise`.

        Returns the finger and wrist angles, then each joint's flexor and extensor excitation.
        """
        finger, wrist = self._finger, self._wrist
        weight = self._weight * math.cos(wrist.angle)
        finger_net = finger.command(wanted[0], 0.0)
        wrist_net = wrist.command(wanted[1], weight + _FINGER_PULL_ON_WRIST * finger_net)
        finger_drive = _excite(finger_net, braced, noise)
        wrist_drive = _excite(wrist_net, braced, noise[3:])
        stretch = _WRIST_STRETCH_OF_FINGER * wrist.angle
        finger_torque = finger.pull(*finger_drive, finger.angle + stretch)
        wrist_torque = wrist.pull(*wrist_drive, wrist.angle)
        finger.move(finger_torque - 0.1 * stretch)
        wrist.move(wrist_torque + weight + _FINGER_PULL_ON_WRIST * finger_torque)
        return (finger.angle, wrist.angle, *finger_drive, *wrist_drive)


class WholeHand:
    """Five digits and a two-axis wrist, with `Limb`'s interface. A finger drags its neighbours."""

    LIMITS = WHOLE_HAND_LIMITS
    NOISE_TIMES = _NOISE_TIMES * len(LIMITS)

    def __init__(self, weight: float) -> None:
        self._loads = [weight * (name == "wrist") for name in self.LIMITS]
        self._joints = [_Joint("finger" if name in DIGITS else "wrist") for name in self.LIMITS]

    def tick(self, wanted: list[float], braced: float, noise: list[float]) -> tuple[float, ...]:
        drives: list[float] = []
        torques = []
        for k, (joint, load) in enumerate(zip(self._joints, self._loads)):
            drive = _excite(joint.command(wanted[k], load), braced, noise[3 * k :])
            torques.append(joint.pull(*drive, joint.angle))
            drives += drive
        fingers = range(1, len(DIGITS))
        for k, (joint, load) in enumerate(zip(self._joints, self._loads)):
            dragged = sum(torques[n] for n in (k - 1, k + 1) if n in fingers and k in fingers)
            joint.move(torques[k] + load + _ENSLAVING * dragged)
        return (*(joint.angle for joint in self._joints), *drives)
