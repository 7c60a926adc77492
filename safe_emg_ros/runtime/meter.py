"""Rate and latency for diagnostics."""

import time


class Meter:
    def __init__(self) -> None:
        self._latencies: list[int] = []
        self._since = time.monotonic()

    def count(self, stamp_ns: int, now_ns: int) -> None:
        self._latencies.append(now_ns - stamp_ns)

    def read(self) -> dict[str, object]:
        """Since the last reading. Latency is only as good as the hosts' clocks agree."""
        now, latencies = time.monotonic(), self._latencies
        rate = len(latencies) / max(now - self._since, 1e-3)
        self._latencies, self._since = [], now
        latency = sorted(latencies)[len(latencies) // 2] / 1e6 if latencies else "unknown"
        return {"rate_hz": rate, "latency_ms": latency}
