"""The actuator's state for a wearer. A reason that is not listed here is shown as it came."""

import re

from safe_emg_core.control.contradictions import CONFLICT, CUT_THE_POWER
from safe_emg_core.control.supervisor import ACTIVE, DISABLED, EMERGENCY, WAITING

_ENDED = "the actuator ended"
# The headline, the tone, what is said when there is no reason, and what is said after one.
_STATES = {
    "absent": ("No contact", "", "The hand's program is starting, or does not answer.", ""),
    ACTIVE: ("Active", "good", "The hand follows the muscles.", ""),
    DISABLED: (
        "Off",
        "",
        "The hand is still. Enable it when you are ready.",
        "It cannot be enabled yet.",
    ),
    "emergency": ("Emergency stop", "bad", "The hand stays still until this is reset.", ""),
    "waiting": ("Stopped", "warning", "", "Enable the hand to go on."),
    "interrupted": ("Paused", "warning", "", "It will move again by itself."),
}
_REASONS = (
    (r"no joint state names .*", "No hand is reporting. Connect one, or add --simulated-hand"),
    (r"joint states of (.*?) stopped(.*)", r"The hand no longer reports its \1\2"),
    (r"the position of (.*) is not a number", r"The hand reports nonsense for its \1"),
    (r"no EMG.*|estimates stopped", "No muscle signal is arriving. Check the device and its link"),
    (r"the model is changing|no estimates yet|starting", "Getting ready"),
    (r"(estimates|EMG) arrived late", "The muscle signal arrives too late to be trusted"),
    (r"EMG samples were lost|EMG chunks .*|the EMG counter .*", "The muscle signal was broken up"),
    (r"an estimate is not a number", "The muscle signal could not be understood"),
    (r"electrode (.*?) is (.*)", r"Electrode \1 is \2. Signals shows what to do"),
    (r"the watchdog .*|the actuator stalled", "The computer was too busy to drive the hand safely"),
    (r"the actuator is ending", "The program is ending"),
    (r".*simulated time.*", "The simulation is not running"),
    (f"the {EMERGENCY} is latched.*", "The emergency stop is still on. Reset it first"),
)


def plain_reason(reason: str) -> str:
    for pattern, words in _REASONS:
        if match := re.fullmatch(pattern, reason):
            return f"{match.expand(words)}."
    return f"{reason[:1].upper()}{reason[1:].rstrip('.')}."


def plain_state(state: str, fault: str = "") -> dict[str, str]:
    """`state` is as on actuator_node/state, and empty while no actuator is heard.

    `fault` is what is wrong with its input, which a disabled actuator's state leaves out.
    """
    name, _, reason = state.partition(": ")
    if not state or reason == _ENDED:
        kind, reason = "absent", ""
    elif name in (ACTIVE, DISABLED):
        kind, reason = name, reason or (fault if name == DISABLED else "")
    elif reason.startswith(EMERGENCY):
        kind, reason = "emergency", reason.removeprefix(EMERGENCY).removeprefix("; ")
    elif reason.endswith(WAITING):
        kind, reason = "waiting", reason.removesuffix(f"; {WAITING}")
    else:
        kind = "interrupted"
    headline, tone, usual, advice = _STATES[kind]
    if CUT_THE_POWER in reason or CONFLICT in reason:
        headline = "Cut the hand's power" if CUT_THE_POWER in reason else headline
        tone, advice = "alarm", ""
    elif reason and tone != "bad":
        tone = "warning"
    words = f"{plain_reason(reason)} {advice}".strip() if reason else usual
    return {"kind": kind, "headline": headline, "tone": tone, "reason": words}
