"""One response's moments as groups of coefficients: what every phi of a stage shares."""

import numpy as np

from safe_emg_core.arrays import Floats
from safe_emg_core.glasso.moments import Moments
from safe_emg_core.glasso.solver import TOLERANCE

RANK_CUTOFF = 1e-6


class Groups:
    """The features are the constant, then `lag_size` for each channel."""

    def __init__(
        self, moments: Moments, lag_size: int, intercept_penalty: Floats, exact: bool = False
    ) -> None:
        """`exact` keeps double precision and every direction, to check the quick way against."""
        self.moments, self.lag_size = moments, lag_size
        self.precision: type = np.float64 if exact else np.float32
        self.cutoff = 1e-13 if exact else RANK_CUTOFF
        self.tolerance = 1e-7 if exact else TOLERANCE
        parts, size, features = moments.cross.shape
        self.count = (features - 1) // lag_size
        # The ridge is for a fold that leaves a response no rows to train on.
        self.intercept_penalty = (intercept_penalty + 1e-12 * np.eye(size)) * moments.rows.sum()

        every = np.arange(size)[:, None]
        self.with_intercept = np.zeros((parts, size, size, features))
        self.with_intercept[:, every, moments.neighbours] = moments.gram[:, :, 0].swapaxes(2, 3)
        total = self.with_intercept.sum(0)
        intercept_gram = total[:, :, 0] + self.intercept_penalty

        rotation = np.kron(moments.basis.rotation, np.eye(lag_size))
        self.blocks = []  # each group's rotated Gram block on all rows, the intercept removed
        for own in map(self.features, range(self.count)):
            block = np.zeros((size, size, lag_size, lag_size))
            block[every, moments.neighbours] = (
                moments.gram[:, :, own, own].sum(0).transpose(0, 3, 1, 2)
            )
            flat = block.transpose(0, 2, 1, 3).reshape(size * lag_size, -1)
            shared = total[:, :, own].reshape(size, -1)
            flat = flat - shared.T @ np.linalg.solve(intercept_gram, shared)
            self.blocks.append(rotation.T @ flat @ rotation)

    def features(self, group: int) -> slice:
        return slice(1 + group * self.lag_size, 1 + (group + 1) * self.lag_size)
