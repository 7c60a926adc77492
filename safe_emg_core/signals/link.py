"""How a device's link delivers, and what the wearer will feel of it."""

from dataclasses import dataclass

_DECODING_MS = 28.0  # from the amplifier to the command, as docs/performance.md measures it
_HARMFUL_MS = 125.0
MOST_LOSS = 0.07  # the share of the samples that may be filled in


@dataclass(frozen=True)
class Link:
    packet_interval_ms: float
    delay_ms: float  # the newest sample's mean age, less any delay that never varies
    loss: float  # the share of the samples

    @property
    def felt_delay_ms(self) -> float:
        return self.delay_ms + _DECODING_MS

    def __str__(self) -> str:
        text = (
            f"A packet comes every {self.packet_interval_ms:.0f} ms, and {self.loss:.1%} of the "
            f"samples are lost. The wearer will feel a delay of about {self.felt_delay_ms:.0f} ms, "
            "plus the device's own."
        )
        if self.felt_delay_ms > _HARMFUL_MS:
            text += " That harms control: have the device send smaller packets."
        if self.loss > MOST_LOSS / 2:
            text += " Such a loss will stop the hand at times: bring the receiver closer."
        return text
