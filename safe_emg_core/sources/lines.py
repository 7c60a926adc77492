"""Samples from lines of numbers, as a microcontroller prints them."""

import re
from dataclasses import dataclass

_AGREEING = 4  # times that a line's shape must come before it is believed
_MOST_STRANGERS = 200  # lines without a sample, after which the shapes are learnt again
_LONGEST = 16384
# As for the Arduino serial plotter, but with spaces too.
_LABEL = re.compile(r"(?<![^\s,;])(?!(?:nan|inf)\b)([^\W\d][^:=,;\t]{0,63}?) *[:=] *")
# Teleplot's name:time:value§unit|flags, of which only the name and the value must be there.
_TELEPLOT = re.compile(r">([^:]+):(?:[\d.]+:)?([^:§|]+)(?:§[^|]*)?(?:\|(?!.*(?:xy|\bt\b)).*)?")
_WORD = re.compile(r"[^\W\d]{2}")
_SEPARATORS = str.maketrans(",;", "  ")

_Shape = tuple[tuple[str, ...], int]  # a line's labels, and how many numbers it has


@dataclass
class Run:
    """Good samples with no bad one between them."""

    lost: int  # samples that the bad lines before them stood for
    rows: list[list[float]]


class LineParser:
    """A sample is one line, or several labelled lines that come in turn."""

    def __init__(self) -> None:
        self.labels: tuple[str, ...] = ()
        self.bytes_since_sample = 0
        self._rest = b""
        self._at_start = True
        self._shapes: list[_Shape] = []  # of a sample's lines, once they are known
        self._heard: list[_Shape] = []  # until then
        self._row: list[float] = []
        self._turn = self._row_bytes = self._garbled_bytes = self._strangers = 0
        self._sample_bytes = 0.0

    def feed(self, received: bytes) -> list[Run]:
        *lines, rest = (self._rest + received).replace(b"\r", b"\n").split(b"\n")
        self._rest = rest if len(rest) <= _LONGEST else b"?"
        self.bytes_since_sample += len(received)
        if lines and self._at_start:  # The port may have been opened in the middle of a line.
            self._at_start = False
            del lines[0]
        runs: list[Run] = []
        for line in filter(bytes.strip, lines):
            if row := self._take(line.decode(errors="replace").strip()):
                if self._garbled_bytes or not runs:
                    # A lost line end joins two lines, and a stray one splits a line in two.
                    lost = round(self._garbled_bytes / self._sample_bytes)
                    runs.append(Run(max(lost, int(self._garbled_bytes > 0)), []))
                runs[-1].rows.append(row)
                self._garbled_bytes = self.bytes_since_sample = self._strangers = 0
        return runs

    def _take(self, line: str) -> list[float]:
        """The sample that this line completes, if any."""
        labels, numbers = _parse(line)
        shape = (labels, len(numbers))
        self._strangers += 1
        if self._strangers > _MOST_STRANGERS + len(self._shapes):  # We had learnt a greeting.
            self._shapes, self._strangers = [], 0
        if not self._shapes:
            if numbers:
                self._learn(shape)
            return []
        if shape != self._shapes[self._turn]:
            if shape not in self._shapes and self._is_status(line):
                return []
            self._garbled_bytes += self._row_bytes
            self._row, self._turn, self._row_bytes = [], 0, 0
            if shape != self._shapes[0]:
                # Learning may have ended in the middle of the first round.
                self._garbled_bytes += (
                    len(line) if self._sample_bytes or len(self._shapes) == 1 else 0
                )
                return []
        self._row += numbers
        self._turn, self._row_bytes = self._turn + 1, self._row_bytes + len(line)
        if self._turn < len(self._shapes):
            return []
        row, usual = self._row, self._sample_bytes or self._row_bytes
        self._sample_bytes = usual + (self._row_bytes - usual) / 16
        self._row, self._turn, self._row_bytes = [], 0, 0
        return row

    def _learn(self, shape: _Shape) -> None:
        heard = self._heard = [*self._heard[-_MOST_STRANGERS * _AGREEING :], shape]
        turns = [place for place, other in enumerate(heard) if other == shape][-_AGREEING:]
        if len(turns) < _AGREEING:
            return
        rounds = [heard[start:stop] for start, stop in zip(turns, turns[1:])]
        shapes = [one for one in dict.fromkeys(rounds[0]) if all(one in other for other in rounds)]
        if not all(labels for labels, _ in shapes):  # Only labels tell one line from another.
            shapes = [max(shapes, key=lambda one: (not one[0], one[1]))]
        # The same first channel, wherever in a round the port was opened.
        first = shapes.index(min(shapes))
        self._shapes, self._heard = shapes[first:] + shapes[:first], []
        self._row, self._turn, self._row_bytes = [], 0, 0
        self.labels = tuple(label for labels, _ in self._shapes for label in labels)

    def _is_status(self, line: str) -> bool:
        """Words that are no damaged sample: the battery's charge, say."""
        damaged = "\ufffd" in line or _numbers(line.translate(_SEPARATORS).split(" ")[0])
        known = any(f"{label}:" in line or f"{label}=" in line for label in self.labels)
        return bool(_WORD.search(line)) and not damaged and not known


def _parse(line: str) -> tuple[tuple[str, ...], list[float]]:
    if line.startswith(">"):
        match = _TELEPLOT.fullmatch(line)
        line = f"{match[1]}:{match[2]}" if match and "," not in match[2] else line[1:]
    if ":" not in line and "=" not in line:
        return (), _numbers(line)
    return tuple(_LABEL.findall(line)), _numbers(_LABEL.sub("", line))


def _numbers(text: str) -> list[float]:
    if "_" in text or not text.isascii():  # Python alone takes 1_2 for a number.
        return []
    if ";" in text.rstrip("; "):
        text = text.replace(",", ".")
    try:
        return [float(word) for word in text.translate(_SEPARATORS).split()]
    except ValueError:
        return []
