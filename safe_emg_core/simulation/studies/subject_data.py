"""The virtual subject's EMG as the paper prepares it, with measured or simulated velocities."""

from functools import lru_cache

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.glasso.estimator import SafeGLasso
from safe_emg_core.glasso.settings import PRESETS
from safe_emg_core.signals.windows import window_view
from safe_emg_core.simulation.record import record_subject
from safe_emg_core.simulation.studies.sample import Rows, Sample
from safe_emg_core.simulation.subject import EXTENSORS, FLEXORS, VirtualSubject
from safe_emg_core.training.rows import envelope_stretches, find_runs
from safe_emg_core.training.train import preprocessing_for

SECONDS = 30.0
_TRUE_CHANNELS = ("emg_5", "emg_12")
# The signal's variance over that of the paper's residuals, read from its SNR of 875 at theta 0.01.
_PAPER_SNR = 8.84


def posture_sample(rng: np.random.Generator, joint: str, pattern: str, posture: int) -> Sample:
    training, new = _subject_rows(joint, pattern, posture, int(rng.integers(2**31)))
    return Sample(training, new, (_numbers(FLEXORS[joint]), _numbers(EXTENSORS[joint])), False)


def correlated_sample(
    rng: np.random.Generator, correlation: float, variance: float, theta: float
) -> Sample:
    """`correlation` is the paper's kappa, and `variance` its sigma_h² over the residuals'."""
    parts = _fitted_finger()
    white = np.sqrt(variance * parts[0].y.var() / _PAPER_SNR)
    training, new = (
        part._replace(y=part.y + white * correlated_noise(rng, len(part.y), theta, correlation))
        for part in parts
    )
    classes = tuple((channel,) for channel in _numbers(_TRUE_CHANNELS))
    return Sample(training, new, classes, False, float(white * np.sqrt(1 + theta)))


def correlated_noise(
    rng: np.random.Generator, rows: int, theta: float, correlation: float
) -> Floats:
    """Gaussian, with the covariance [lag = 0] + theta correlation^(lag²)."""
    size = 2 * rows  # A circulant covariance this large holds the wanted one in its corner.
    lag = np.minimum(np.arange(size), size - np.arange(size))
    spectrum = 1 + theta * np.fft.rfft(correlation ** (lag**2.0)).real
    return np.fft.irfft(np.sqrt(spectrum) * np.fft.rfft(rng.standard_normal(size)))[:rows]


@lru_cache(maxsize=1)
def _fitted_finger() -> tuple[Rows, Rows]:
    """One recording, its velocities replaced by those of a fit to the two true channels."""
    training, new = _subject_rows("finger", "consistent", posture=0, seed=0)
    true = list(_numbers(_TRUE_CHANNELS))
    fit = SafeGLasso(split="blocked", n_jobs=1).fit(training.X[:, true], training.z, training.y)
    assert len(fit.selected_) == len(true), "the generating model must use both channels"
    return (
        training._replace(y=fit.predict(training.X[:, true], training.z)),
        new._replace(y=fit.predict(new.X[:, true], new.z)),
    )


def _subject_rows(joint: str, pattern: str, posture: int, seed: int) -> tuple[Rows, Rows]:
    """The first SECONDS of a recording, and half as much again from a window later."""
    recording = record_subject(1.5 * SECONDS, pattern=pattern, posture=posture, seed=seed)
    settings = preprocessing_for(recording, PRESETS["paper"], notch=None)
    stretches = envelope_stretches([recording], recording.channels, settings)
    (run,) = find_runs(stretches, joint, settings, thinning=1)
    columns = (window_view(run.stretch.frames, settings)[run.windows], run.position, run.velocity)
    end = round(SECONDS * settings.frame_rate)
    return (
        Rows(*(column[:end] for column in columns)),
        Rows(*(column[end + settings.lags :] for column in columns)),
    )


def _numbers(names: tuple[str, ...]) -> tuple[int, ...]:
    return tuple(map(VirtualSubject().channels.index, names))
