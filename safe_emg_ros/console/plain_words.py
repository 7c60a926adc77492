"""The actuator's state for a wearer. A reason that is not listed here is shown as it came."""

import re

from safe_emg_core.control.supervisor import ACTIVE, DISABLED, EMERGENCY, WAITING

_REASONS = (
    (r"no joint state names .*", "No hand is reporting. Connect one, or add --simulated-hand"),
    (r"joint states of (.*) stopped", r"The hand no longer reports where its \1 is"),
    (r"the position of (.*) is not a number", r"The hand reports nonsense for its \1"),
    (r"no EMG.*|estimates stopped", "No muscle signal is arriving. Check the device and its link"),
    (r"no estimates yet|starting", "Getting ready"),
    (r"(estimates|EMG) arrived late", "The muscle signal arrives too late to be trusted"),
    (r"EMG samples were lost|EMG chunks .*|the EMG counter .*", "The muscle signal was broken up"),
    (r"an estimate is not a number", "The muscle signal could not be understood"),
    (r"electrode (.*) is (.*)", r"Electrode \1 is \2. Signals shows what to do"),
    (r"the watchdog .*|the actuator stalled", "The computer was too busy to drive the hand safely"),
    (r"the actuator (is ending|ended)", "The program has ended"),
    (r".*simulated time.*", "The simulation is not running"),
    (f"the {EMERGENCY} is latched.*", "The emergency stop is still on. Reset it first"),
)


def plain_reason(reason: str) -> str:
    for pattern, words in _REASONS:
        if match := re.fullmatch(pattern, reason):
            return f"{match.expand(words)}."
    return f"{reason[:1].upper()}{reason[1:].rstrip('.')}."


def plain_state(state: str) -> dict[str, str]:
    """`state` is as on actuator_node/state, and empty while no actuator is heard."""
    name, _, reason = state.partition(": ")
    if not state:
        words = ("absent", "No contact", "The program that drives the hand does not answer.")
    elif name == ACTIVE:
        words = (ACTIVE, "Active", plain_reason(reason) if reason else "The hand follows you.")
    elif name == DISABLED:
        words = (DISABLED, "Off", "The hand is still. Enable it when you are ready.")
    elif reason == EMERGENCY:
        words = ("emergency", "Emergency stop", "The hand stays still until this is reset.")
    elif reason.endswith(WAITING):
        cause = plain_reason(reason.removesuffix(f"; {WAITING}"))
        words = ("waiting", "Stopped", f"{cause} Enable the hand to go on.")
    else:
        words = ("interrupted", "Paused", f"{plain_reason(reason)} It will move again by itself.")
    return dict(zip(("kind", "headline", "reason"), words))
