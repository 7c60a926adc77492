"""Raw or enveloped, degrees or radians: from the file, the flags and the numbers, in that order."""

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.recordings.options import ReadOptions
from safe_emg_core.recordings.patterns import Selection
from safe_emg_core.recordings.turns import unwrapped
from safe_emg_core.recordings.units import DEGREES, RADIANS
from safe_emg_core.text import listed

_SLOWEST_RAW_RATE = 150.0  # most of raw EMG's power lies above half of this
_FASTEST_ENVELOPE = 12.0  # Hz
_ROWS_JUDGED = 5000
_WIDEST_JOINT = np.radians(300)


def is_enveloped(
    emg: Floats, rate: float, stated: bool | None, options: ReadOptions, warnings: list[str]
) -> bool:
    if stated is not None:
        if options.is_typed("envelope") and options.envelope != stated:
            kind, flag = ("an envelope", "--raw") if stated else ("raw", "--envelope")
            warnings.append(f"its EMG is marked as {kind}; {flag} overrode that")
            return not stated
        return stated

    positive, lopsided, smooth, centred = _traits(emg, rate)
    if options.envelope is not None:
        is_fast = rate >= _SLOWEST_RAW_RATE
        if options.envelope and not smooth and (not positive or (is_fast and not lopsided)):
            warnings.append("read as an envelope, but it swings both ways; --raw reads it as raw")
        return options.envelope
    if rate < _SLOWEST_RAW_RATE and positive and not centred:
        warnings.append(
            f"its EMG is never negative and {rate:g} Hz is too slow for raw EMG, so it was read as "
            "an envelope; --envelope confirms that"
        )
        return True
    if rate < _SLOWEST_RAW_RATE:
        found = f"its EMG swings both ways as raw EMG does, but {rate:g} Hz is very slow for that"
    elif positive and (lopsided or smooth):
        shape = "smooth" if smooth else "rectified"
        found = f"its EMG looks already enveloped (not negative, and {shape}) at {rate:g} Hz"
    else:
        return False
    raise SafeEmgError(f"{found}. Give --envelope if it is an envelope, or --raw if it is not.")


def _traits(emg: Floats, rate: float) -> tuple[bool, bool, bool, bool]:
    """Whether the channels are non-negative, one-sided, smooth, and noise about an offset."""
    rows = np.arange(0, len(emg) - 1, max(1, len(emg) // _ROWS_JUDGED))
    now, following = emg[rows], emg[rows + 1]
    finite = np.isfinite(now).all(axis=1) & np.isfinite(following).all(axis=1)
    now, following = now[finite], following[finite]
    moving = np.ptp(now, axis=0) > 0 if len(now) else np.zeros(0, dtype=bool)
    if not moving.any():
        return bool((now >= 0).all()), False, False, False
    scale = np.abs(now[:, moving]).max(axis=0)
    now, following = now[:, moving] / scale, np.clip(following[:, moving] / scale, -1e3, 1e3)
    low, middle, high = np.percentile(now, [1, 50, 99], axis=0)
    roughness = np.std(following - now, axis=0) / np.std(now, axis=0)
    lopsided = high - middle > 2.5 * (middle - low)
    smooth = roughness * rate / (2 * np.pi) < _FASTEST_ENVELOPE
    centred = ~lopsided & (roughness > 1) & (low > 0.25 * middle)
    # A low-pass filter leaves an envelope a little below zero after each burst.
    positive = bool((low >= -0.05 * high).all())
    return positive, lopsided.mean() > 0.5, smooth.mean() > 0.5, centred.mean() > 0.5


def in_radians(
    joint: str, selection: Selection, options: ReadOptions, warnings: list[str]
) -> Floats:
    """The mean of the selected columns, in radians."""
    total = np.zeros(len(selection.stream.values))
    angles = [selection.stream.values[:, column] for column in selection.columns]
    units = [selection.stream.unit(column).casefold() for column in selection.columns]
    for stated in {unit if unit in DEGREES | RADIANS else "" for unit in units}:
        alike = [
            angle
            for angle, unit in zip(angles, units)
            if unit == stated or not (stated or unit in DEGREES | RADIANS)
        ]
        in_degrees = _in_degrees(joint, selection, alike, stated, options, warnings)
        for angle in alike:
            radians = np.radians(angle) if in_degrees else angle
            if (whole := unwrapped(radians)) is not None:
                warnings.append(f"the {joint} angle wraps by a whole turn, and was unwrapped")
            total += radians if whole is None else whole
    total /= len(angles)
    known = total[np.isfinite(total)]
    if len(known) and np.ptp(known) > _WIDEST_JOINT:
        warnings.append(
            f"the {joint} angle spans {np.degrees(np.ptp(known)):.0f} degrees, which no joint of a "
            "hand does. Check its unit, and whether it was smoothed across a wrap"
        )
    return total


def _in_degrees(
    joint: str,
    selection: Selection,
    angles: list[Floats],
    stated: str,
    options: ReadOptions,
    warnings: list[str],
) -> bool:
    # Radians that wrap span a turn, as if they were degrees.
    angles = [angle if (whole := unwrapped(angle)) is None else whole for angle in angles]
    finite = [angle[np.isfinite(angle)] for angle in angles]
    low = min((float(angle.min()) for angle in finite if len(angle)), default=0.0)
    high = max((float(angle.max()) for angle in finite if len(angle)), default=0.0)
    too_wide_for_radians = max(-low, high) > 6.3 or high - low > 4.5
    found = f"the {joint} angle ({listed(selection.names, 4)}) runs from {low:.4g} to {high:.4g}"

    if stated in DEGREES or (stated and not too_wide_for_radians):
        if options.is_typed("degrees") and options.degrees != (stated in DEGREES):
            flag = "--degrees" if options.degrees else "--radians"
            warnings.append(f"the {joint} angle is stated to be in {stated}, so {flag} was ignored")
        return stated in DEGREES
    if options.is_typed("degrees"):
        return bool(options.degrees)

    # What a model remembers describes the columns that it was trained on, and no others.
    same_columns = not (selection.by_default and options.joints.get(joint, joint) != joint)
    remembered = options.degrees if same_columns else None
    if too_wide_for_radians and remembered is None:
        raise SafeEmgError(
            f"{found}, which looks like degrees. Give --degrees, or --radians if it is not."
        )
    if remembered and not too_wide_for_radians and high - low > 0.1 and max(-low, high) < np.pi:
        raise SafeEmgError(
            f"{found}, which looks like radians, but the model was trained with --degrees. Give "
            "--radians or --degrees."
        )
    return bool(remembered)
