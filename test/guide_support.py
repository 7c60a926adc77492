"""A wearer, an operator and their clock, in memory: the guide's logic at full speed."""

from dataclasses import replace

from safe_emg_core.calibration.feed import Feed
from safe_emg_core.calibration.guide import Guide
from safe_emg_core.calibration.protocol import Maximal, Move, load_protocol
from safe_emg_core.signals.chunk import Chunk
from safe_emg_core.simulation.subject import VirtualSubject

SHORT = replace(
    load_protocol(),
    check=1,
    pause=0.5,
    rest=1.5,
    maximal=Maximal(1.5, 0.5, ("Make a fist",)),
    postures=("thumb up",),
    movements=(Move("consistent", ("finger", "wrist"), 5), Move("random", ("finger",), 5)),
)
STEP = 48  # samples a tick: 0.05 s


class Wearer:
    """The virtual subject as a Rig. `fault(time, items)` may change what is received."""

    def __init__(self, reaction=0.0, gains=None, fault=lambda time, items: items):
        self.subject = VirtualSubject(seed=5, gains=gains)
        self.fault, self.error = fault, 0.0
        self.chunks, self.labels, self.marks, self.truth = [], [], [], []
        self._intents = [({}, 0.0)] * (1 + round(reaction * 960 / STEP))

    @property
    def time(self):
        return len(self.chunks) * STEP / 960

    def receive(self):
        angles, effort = self._intents[0]
        wanted = [angles.get(joint, 0.0) for joint in self.subject.joints]
        emg, true = (
            self.subject.contract(effort, STEP) if effort else self.subject.step(wanted, STEP)
        )
        start = 1000 + self.time
        chunk = Chunk(
            round(start * 1e9), len(self.chunks) * STEP, 960.0, self.subject.channels, emg
        )
        self.chunks.append(chunk)
        self.truth.append((start + (STEP - 1) / 960, *true[-1]))
        glove = {"index": true[-1, 0] + 0.1, "middle": true[-1, 0] - 0.1, "left": -true[-1, 1]}
        return self.fault(self.time, [chunk, (self.truth[-1][0], glove)])

    def trouble(self):
        return ""

    def warning(self):
        return "samples come at 900 Hz" if self.error else ""

    def rate_error(self):
        return self.error

    def send_intent(self, angles, effort, posture):
        self._intents = [*self._intents[1:], (angles, effort)]

    def send_angles(self, time, angles):
        self.labels.append((time, angles))

    def send_mark(self, mark):
        self.marks.append(mark)


class Operator:
    """Acts once on each (text, share, key or exception), in order, when the screen shows it."""

    def __init__(self, *script):
        self.attended = bool(script)
        self.script, self.said, self.scenes = list(script), [], []

    def key(self):
        if not self.script or not self.scenes:
            return ""
        (text, share, action), scene = self.script[0], self.scenes[-1]
        if not scene.title.startswith(text) or (1 if scene.share is None else scene.share) < share:
            return ""
        self.script.pop(0)
        if isinstance(action, type):
            raise action
        return action

    def is_on_screen(self):
        return True

    def is_due(self):
        return True

    def show(self, scene):
        self.scenes.append(scene)

    def say(self, text):
        self.said.append(text)


def guide_for(wearer, operator=None, tracker=None):
    return Guide(Feed(wearer, operator or Operator(), tracker), SHORT.joints)
