"""The Calibrate view: the guide's screen in the page, beside the one in the terminal."""

import math
import time
from collections import deque
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from safe_emg_core.calibration.interfaces import GO, PAUSE, REPEAT, Console, Scene
from safe_emg_core.calibration.trials import Trial
from safe_emg_ros.console.board import CALIBRATE, FRESH, SIGNALS, Board
from safe_emg_ros.console.panels import put_electrodes

_PERIOD = 0.01
_CUE_RATE = 30.0
_UNSEEN = "Open the console's Calibrate view to go on."


class GuideScreen:
    attended = True

    def __init__(self, board: Board, terminal: Console) -> None:
        self._board, self._terminal = board, terminal
        self._pressed: deque[str] = deque(maxlen=4)
        self._shown_at = -math.inf
        self._trial: Trial | None = None
        for key in (GO, PAUSE, REPEAT):
            board.actions[key] = lambda request: self._pressed.append(request["do"])

    def key(self) -> str:
        return self._terminal.key() or (self._pressed.popleft() if self._pressed else "")

    def is_on_screen(self) -> bool:
        return self._board.is_shown(CALIBRATE) and time.monotonic() - self._shown_at < FRESH

    def is_due(self) -> bool:
        return time.monotonic() - self._shown_at >= _PERIOD

    def show(self, scene: Scene) -> None:
        board, self._shown_at = self._board, time.monotonic()
        if scene.trial is not self._trial:
            self._trial = scene.trial
            board.put("cue", scene.trial and _cue(scene.trial))
        board.put("scene", _scene(scene), FRESH)
        if scene.electrodes:
            put_electrodes(board, scene.electrodes)
        if scene.electrodes or scene.trial:
            board.put("focus", SIGNALS if scene.electrodes else CALIBRATE)
        if self._terminal.is_due():
            unseen = scene.trial and not board.is_shown(CALIBRATE)
            self._terminal.show(replace(scene, status=_UNSEEN) if unseen else scene)

    def say(self, text: str) -> None:
        self._board.put("said", text)
        self._terminal.say(text)


def _scene(scene: Scene) -> dict[str, Any]:
    joints = [
        {"name": one.joint, "low": one.limits[0], "high": one.limits[1], "measured": one.measured}
        for one in scene.gauges
    ]
    plain = ("title", "instruction", "share", "urgent", "keys", "status", "elapsed", "waiting")
    return {
        **{name: getattr(scene, name) for name in plain},
        "joints": joints,
        "checking": bool(scene.electrodes),
        "outlook": scene.outlook and asdict(scene.outlook),
    }


def _cue(trial: Trial) -> dict[str, Any]:
    times = np.arange(trial.seconds * _CUE_RATE + 1) / _CUE_RATE
    return {
        "kind": trial.kind,
        "title": trial.title,
        "seconds": trial.seconds,
        "rate": _CUE_RATE,
        "paths": {joint: trial.cue(joint, times).round(3).tolist() for joint in trial.paths},
        "prompts": [asdict(prompt) for prompt in trial.prompts],
    }
