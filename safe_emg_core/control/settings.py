"""The actuator's settings. Each is also a parameter of its node."""

from dataclasses import dataclass, field
from typing import Any

from safe_emg_core.control.rest import REST_MODES

# With the 10 ms between checks and a trip over the network, this stays under 100 ms.
TIMEOUT = 0.075


def _setting(default: Any, description: str, **rules: Any) -> Any:
    return field(default=default, metadata={"description": description, **rules})


@dataclass(frozen=True)
class ActuatorSettings:
    start_enabled: bool = _setting(False, "Move as soon as the input is sound, unasked.")
    require_watchdog: bool = _setting(False, "Do not move before watchdog_node is heard.")
    max_speed: float = _setting(8.0, "In rad/s.", minimum=0.001, maximum=100)
    max_acceleration: float = _setting(100.0, "In rad/s^2.", minimum=0.01, maximum=1e5)
    min_position: tuple[float, ...] = _setting(
        (), "[finger, wrist] in rad; by default the model's range.", item=0.0
    )
    max_position: tuple[float, ...] = _setting(
        (), "[finger, wrist] in rad; by default the model's range.", item=0.0
    )
    gain: float = _setting(1.0, "Multiplies the decoded velocity.", minimum=0, maximum=10)
    rest: str = _setting("neutral", "What relaxed muscles make the hand do.", choices=REST_MODES)
    rest_effort: float = _setting(
        0.1, "Effort (0 to 1) below which the muscles count as relaxed.", minimum=0, maximum=0.5
    )
    band_gate: float = _setting(
        0.0, "Drop commands under this share of the band's half-width.", minimum=0, maximum=10
    )
    timeout: float = _setting(
        TIMEOUT,
        "Seconds without an estimate, the watchdog or simulated time before stopping.",
        minimum=0.02,
        maximum=10,
    )
    feedback_timeout: float = _setting(
        TIMEOUT, "Seconds without a joint's state before stopping.", minimum=0.02, maximum=10
    )
    long_dropout: float = _setting(
        1.5, "Seconds stopped after which it waits to be enabled.", minimum=0.2, maximum=3600
    )
