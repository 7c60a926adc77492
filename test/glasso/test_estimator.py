import numpy as np
import pytest
from scipy.interpolate import BSpline
from scipy.ndimage import gaussian_filter1d
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning, NotFittedError

from safe_emg_core import SafeGLasso
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.glasso import safe, solver
from safe_emg_core.simulation.studies.toy_data import toy_sample, toy_surfaces


def quick(**options):
    return SafeGLasso(**{"lag_basis": 4, "position_basis": 4, "folds": 3, "n_jobs": 1} | options)


def small(seed=0, rows=200):
    """Channels 0 and 2 of 4 matter, and the first one's effect turns with z."""
    rng = np.random.default_rng(seed)
    X, z = rng.normal(size=(rows, 4, 8)), rng.uniform(-1, 1, rows)
    return X, z, 2 * z * X[:, 0].mean(1) + X[:, 2].mean(1) + rng.normal(0, 0.1, rows)


@pytest.fixture(scope="module")
def toy():
    return toy_sample(np.random.default_rng(11), snr=5, strength=5)


@pytest.fixture(scope="module")
def toy_fit(toy):
    return SafeGLasso().fit(*toy.training)


@pytest.fixture(scope="module")
def fitted():
    return quick().fit(*small())


def test_the_default_finds_the_toy_channels_and_predicts_near_the_noise(toy, toy_fit):
    assert toy_fit.selected_.tolist() == [0, 1]
    assert {0, 1} <= set(toy_fit.first_stage_)
    assert toy_fit.ranking_[:2].tolist() == [1, 0]
    assert sorted(toy_fit.ranking_) == list(range(10))
    assert np.std(toy.new.y - toy_fit.predict(toy.new.X, toy.new.z)) < 1.15 * toy.noise


def test_its_own_band_covers_and_is_near_the_noise_floor(toy, toy_fit):
    lower, upper = toy_fit.predict_interval(toy.new.X, toy.new.z)
    assert np.mean((lower < toy.new.y) & (toy.new.y < upper)) == pytest.approx(0.95, abs=0.04)
    assert np.mean(upper - lower) < 1.15 * 2 * 1.96 * toy.noise


def test_surfaces_match_the_truth_within_their_posterior_spread():
    X, z, y = toy_sample(np.random.default_rng(12), snr=5, strength=5, rows=2000).training
    fit = SafeGLasso(n_jobs=1).fit(X[:, :3], z, y)
    s, z = np.linspace(0.05, 0.95, 12), np.linspace(-0.9, 0.9, 9)
    for channel, truth in enumerate(toy_surfaces(s, z, 5)):
        surface, spread = fit.surface(channel, s, z)
        assert np.linalg.norm(surface - truth) < 0.2 * np.linalg.norm(truth)
        assert np.mean(np.abs(surface - truth) < 2 * spread) > 0.85
        assert spread.mean() < 0.3 * np.abs(truth).mean()
    assert not np.any(fit.surface(2, s, z))


def test_coefficients_and_covariance_are_those_of_the_penalised_regression():
    X, z, y = small(rows=1500)
    X[:, 2] *= 50
    fit = quick().fit(X, z, y)
    splines = BSpline([0] * 4 + [1] * 4, np.eye(4), 3)
    along_z = splines((z - z.min()) / np.ptp(z))
    scores = (X - X.mean(0))[:, fit.selected_] @ splines((np.arange(8) + 0.5) / 8) / 8
    design = np.einsum("rkl,rm->rklm", scores, along_z).reshape(len(X), -1)
    intercept = fit.predict(np.broadcast_to(X.mean(0), X.shape), z)
    assert np.allclose(intercept + design @ fit.coef_.ravel(), fit.predict(X, z))

    # The trace of the hat matrix lies between the unpenalised and the whole number of terms.
    covariance = fit.posterior_covariance()
    assert np.allclose(covariance, covariance.T) and np.linalg.eigvalsh(covariance).min() > 0
    freedom = np.einsum("ri,ij,rj->", design, covariance, design) / np.mean(fit.residuals_**2)
    assert 7.5 < freedom < 32.5
    row = np.kron(splines(0.3), along_z[0])
    spread = fit.surface(2, 0.3, z[0])[1].item()
    assert spread**2 == pytest.approx(row @ covariance[16:, 16:] @ row)


def test_clone_and_set_params_follow_scikit_learn(fitted):
    copy = clone(fitted).set_params(max_channels=1)
    assert copy.get_params() == fitted.get_params() | {"max_channels": 1}
    with pytest.raises(NotFittedError):
        copy.predict(*small()[:2])
    assert copy.fit(*small()).selected_.tolist() == [fitted.ranking_[0]]


def test_units_offsets_and_threads_change_nothing(fitted):
    X, z, y = small()
    other = X * np.array([1e-6, 1e3, 1, 1])[:, None] + 5
    fit = quick(n_jobs=2).fit(other, 57 * z + 3, 1e-9 * y[:, None])
    assert np.allclose(1e9 * fit.predict(other, 57 * z + 3), fitted.predict(X, z), atol=1e-5)


def test_flat_and_repeated_channels_do_no_harm():
    X, z, y = small()
    X[:, 1], X[:, 3] = 0.1, X[:, 2]
    fit = quick().fit(X, z, y)
    assert 1 not in fit.selected_ and fit.score(X, z, y) > 0.93


def test_rows_sorted_by_position_are_still_independent():
    X, z, y = (values[np.argsort(small()[1])] for values in small())
    assert len(quick().fit(X, z, y).residuals_) == len(y)


def test_a_time_series_is_cross_validated_in_blocks_with_gaps():
    rng = np.random.default_rng(0)
    X = np.lib.stride_tricks.sliding_window_view(rng.normal(size=(307, 2)).cumsum(0), 8, axis=0)
    fit = quick(position_basis=1).fit(X, np.zeros(300), rng.normal(X[:, 1].mean(1)))
    assert len(fit.residuals_) == 300 - 2 * 8
    assert fit.selected_.tolist() == [1]


def test_the_minimum_rule_keeps_a_faint_channel_that_the_others_drop():
    rng = np.random.default_rng(1)
    X, z = rng.normal(size=(3000, 3, 1)), np.zeros(3000)
    y = rng.normal(X[:, 0, 0] + 0.1 * X[:, 1, 0])
    kept = {
        rule: quick(position_basis=1, rule=rule, folds=10).fit(X, z, y).selected_.tolist()
        for rule in ("minimum", "one_se", "tolerance")
    }
    assert kept["minimum"][:2] == [0, 1] and kept["one_se"] == kept["tolerance"] == [0]


def test_a_channel_that_adds_next_to_nothing_is_dropped_however_small_the_error():
    rng = np.random.default_rng(2)
    X, z = rng.normal(size=(300, 3, 1)), np.zeros(300)
    y = rng.normal(X[:, 0, 0] + 0.03 * X[:, 1, 0], 0.01)
    fit = quick(position_basis=1).fit(X, z, y)
    assert 1 in fit.first_stage_ and fit.selected_.tolist() == [0]
    assert fit.score(X, z, y) > 0.998


@pytest.mark.parametrize("options", [{}, {"preset": "paper"}, {"rule": "one_se"}])
@pytest.mark.parametrize("smooth", [False, True])
def test_pure_noise_gives_the_empty_model(options, smooth):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        X, z, y = rng.normal(size=(400, 6, 8)), rng.uniform(-1, 1, 400), rng.normal(size=400)
        if smooth:
            X, y = (gaussian_filter1d(values, 3, axis=0) for values in (X, y))
        assert quick(**options).fit(X, z, y).selected_.tolist() == []


def test_the_empty_model_still_predicts_from_position_and_answers_every_question():
    X, z, _ = small()
    y = np.random.default_rng(5).normal(2 * z, 0.3)
    fit = quick().fit(X, z, y)
    assert fit.selected_.size == 0 and sorted(fit.ranking_) == [0, 1, 2, 3]
    assert fit.coef_.shape == (0, 4, 4) and fit.posterior_covariance().shape == (0, 0)
    assert np.allclose(fit.predict(X, z), 2 * z, atol=0.2) and not np.any(fit.surface(0, 0.5, 0))
    lower, upper = fit.predict_interval(X, z)
    assert np.mean((lower < y) & (y < upper)) == pytest.approx(0.95, abs=0.03)


def test_a_solver_that_runs_out_of_rounds_says_so(monkeypatch):
    monkeypatch.setattr(solver, "MAX_ROUNDS", 1)
    with pytest.warns(ConvergenceWarning, match="did not converge"):
        quick().fit(*small())


def test_power_and_semi_adaptive_shape_the_weights(monkeypatch):
    def first_weights(**options):
        with pytest.raises(InterruptedError) as stop:
            quick(**options).fit(*small())
        return stop.value.args[0]

    def interrupt(groups, weights, settings):
        raise InterruptedError(weights)

    monkeypatch.setattr(safe, "run_stage", interrupt)
    full, semi = first_weights(), first_weights(semi_adaptive=True)
    assert full[0, [1, 3]].min() > 3 * full[0, [0, 2]].max()
    assert np.allclose(first_weights(power=2), full**2)
    assert np.allclose(semi[0], full[0]) and np.all(semi[1:] == 1) and np.ptp(full[1:]) > 0


@pytest.mark.parametrize(
    "options", [{"semi_adaptive": True, "power": 4}, {"power": 0}, {"preset": "paper"}]
)
def test_each_variant_predicts_new_rows(options):
    fit = quick(**options).fit(*small())
    assert {0, 2} <= set(fit.selected_) and fit.score(*small(seed=1)) > 0.9


@pytest.mark.parametrize(
    "options",
    [
        {"preset": "best"},
        {"rule": "median"},
        {"split": "halves"},
        {"folds": 1},
        {"folds": None},
        {"lag_basis": 2.5},
        {"max_channels": 0},
        {"power": -1},
        {"power": "1"},
        {"n_jobs": 0},
        {"random_state": -1},
    ],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(SafeEmgError, match=next(iter(options))):
        quick(**options).fit(*small())


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda X, z, y: (X[:, 0], z, y), "rows, channels, lags"),
        (lambda X, z, y: (X, z[1:], y), "z has shape"),
        (lambda X, z, y: (X, z, y[1:]), "y has shape"),
        (lambda X, z, y: (np.where(X > 3, np.nan, X), z, y), "X holds NaN"),
        (lambda X, z, y: (X, z, y + np.inf), "y holds NaN"),
        (lambda X, z, y: (X.astype(str), z, y), "X is not an array of real"),
        (lambda X, z, y: (X, None, y), "z is not an array of real"),
        (lambda X, z, y: (X[:9], z[:9], y[:9]), "too few"),
        (lambda X, z, y: (X, 0 * z, y), "z never changes"),
        (lambda X, z, y: (X, z, 0 * y), "y never changes"),
        (lambda X, z, y: (0 * X + 0.1, z, y), "X is the same"),
    ],
)
def test_bad_rows_are_refused(damage, message):
    with pytest.raises(SafeEmgError, match=message):
        quick().fit(*damage(*small()))


def test_bad_questions_to_a_fit_are_refused(fitted):
    X, z, _ = small()
    with pytest.raises(SafeEmgError, match="the dropped ones too"):
        fitted.predict(X[:, fitted.selected_], z)
    with pytest.raises(SafeEmgError, match="coverage"):
        fitted.predict_interval(X, z, 95)
    with pytest.raises(SafeEmgError, match="channel is 4"):
        fitted.surface(4, 0.5, 0.0)


def test_positions_past_the_fitted_range_are_held_at_its_end(fitted):
    X, z, _ = small()
    assert fitted.predict(X[:1], [50.0]) == pytest.approx(fitted.predict(X[:1], [z.max()]))
