"""Refusing a fit that cannot fit in memory, before any of it is done."""

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.glasso.settings import FitSettings
from safe_emg_core.glasso.threads import thread_count
from safe_emg_core.machine import available_bytes


def needed_bytes(rows: int, channels: int, settings: FitSettings, joints: int = 1) -> int:
    """The fit's peak, a little over."""
    features, size = 1 + channels * settings.lag_basis, settings.position_basis
    parts, threads = settings.folds + 1, thread_count()
    moments = parts * size * min(7, size) * features**2
    smooth_fit = (parts + 1 + threads) * size * 4 * features**2
    reduced = channels * min(size * settings.lag_basis, 90)  # about the rank that a group keeps
    stage = threads * (2 * settings.folds + 3) * reduced**2
    return 8 * (joints * moments + max(smooth_fit, joints * stage) + rows * (4 * features + 300))


def check_memory(
    rows: int, channels: int, settings: FitSettings, what: str, joints: int = 1
) -> None:
    needed, available = needed_bytes(rows, channels, settings, joints), available_bytes()
    if needed > available:
        raise SafeEmgError(
            f"{what}: fitting {channels} channels and {rows} rows with a {settings.lag_basis} x "
            f"{settings.position_basis} basis needs about {needed / 1e9:.1f} GB of memory, and "
            f"{available / 1e9:.1f} GB is free. Use fewer channels (--emg PATTERN), a shorter "
            "recording or the default preset's smaller basis."
        )
