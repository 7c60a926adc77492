"""Labelled spans as a bag stores them: JSON in a std_msgs/String, sent when the span ends."""

import json
import math

from safe_emg_core.signals.recording import Mark

MARKS_TOPIC = "calibration/marks"
DISCARD = "discard"  # a trial that was repeated: reading leaves the span out
PART = "recording"  # one of several recordings that were converted into a bag


def encode_mark(mark: Mark) -> str:
    return json.dumps({"label": mark.label, "start": float(mark.start), "end": float(mark.end)})


def decode_mark(text: str) -> Mark:
    """Raises ValueError if `text` is not a mark."""
    try:
        fields = json.loads(text)
        mark = Mark(float(fields["start"]), float(fields["end"]), str(fields["label"]))
    except (KeyError, TypeError, OverflowError, RecursionError) as error:
        raise ValueError("not a mark") from error
    if not (math.isfinite(mark.start) and math.isfinite(mark.end) and mark.start <= mark.end):
        raise ValueError("not a span")
    return mark
