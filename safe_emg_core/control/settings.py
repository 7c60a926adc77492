"""The actuator's settings. Each is also a parameter of its node."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from safe_emg_core.control.rest import REST_MODES
from safe_emg_core.errors import SafeEmgError

# With the 10 ms between checks and a trip over the network, this stays under 100 ms.
TIMEOUT = 0.075
_SHORTEST_TIMEOUT = 0.02


def _setting(default: Any, description: str, **rules: Any) -> Any:
    metadata = {"description": description, **rules}
    if callable(default):
        return field(default_factory=default, metadata=metadata)
    return field(default=default, metadata=metadata)


def _tunable(default: Any, description: str, **rules: Any) -> Any:
    """One that can change while running."""
    return _setting(default, description, tunable=True, **rules)


def _timeout(description: str) -> Any:
    return _setting(0.0, f"{description} 0 learns it from their rate.", minimum=0, maximum=10)


@dataclass(frozen=True)
class ActuatorSettings:
    start_enabled: bool = _setting(False, "Move as soon as the input is sound, unasked.")
    require_watchdog: bool = _setting(False, "Do not move before watchdog_node is heard.")
    max_speed: float = _tunable(8.0, "The speed limit in rad/s.", minimum=0.001, maximum=100)
    max_acceleration: float = _tunable(
        100.0, "The acceleration limit in rad/s^2.", minimum=0.01, maximum=1e5
    )
    min_position: tuple[float, ...] = _tunable(
        (), "[finger, wrist] in rad; by default the model's range.", item=0.0
    )
    max_position: tuple[float, ...] = _tunable(
        (), "[finger, wrist] in rad; by default the model's range.", item=0.0
    )
    gain: float = _tunable(1.0, "Multiplies the decoded velocity.", minimum=0, maximum=10)
    joint_gain: Mapping[str, float] = _tunable(
        dict, "Multiplies gain for one joint.", minimum=0, maximum=10
    )
    deadband: float = _tunable(0.0, "Drop commands under this, in rad/s.", minimum=0, maximum=5)
    smoothing: float = _tunable(
        0.0, "The time constant of a filter on the velocity, in seconds.", minimum=0, maximum=1
    )
    rest: str = _tunable("neutral", "What relaxed muscles make the hand do.", choices=REST_MODES)
    rest_effort: float = _tunable(
        0.1, "Effort (0 to 1) below which the muscles count as relaxed.", minimum=0, maximum=0.5
    )
    band_gate: float = _tunable(
        0.0, "Drop commands under this share of the band's half-width.", minimum=0, maximum=10
    )
    timeout: float = _timeout("Seconds without estimates before stopping.")
    feedback_timeout: float = _timeout("Seconds without a joint's states before stopping.")
    long_dropout: float = _setting(
        1.5, "Seconds stopped after which it waits to be enabled.", minimum=0.2, maximum=3600
    )

    def __post_init__(self) -> None:
        for name in ("timeout", "feedback_timeout"):
            if 0 < getattr(self, name) < _SHORTEST_TIMEOUT:
                raise SafeEmgError(
                    f"The parameter {name} is {getattr(self, name)}. "
                    f"It must be at least {_SHORTEST_TIMEOUT}, or 0 to learn it."
                )
