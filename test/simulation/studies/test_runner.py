import json
from dataclasses import replace

import joblib
import numpy as np
import pytest

from safe_emg_core.simulation.studies.catalogue import STUDIES
from safe_emg_core.simulation.studies.published import METHODS
from safe_emg_core.simulation.studies.runner import run_study
from safe_emg_ros.cli.main import main


@pytest.fixture
def shrink(monkeypatch):
    def keep(name, *cells, **changes):
        monkeypatch.setitem(STUDIES, name, replace(STUDIES[name], cells=cells, **changes))

    return keep


def test_a_small_toy_study_meets_the_selection_targets(shrink):
    shrink("toy", (0.5, 2), (5, 0))
    lines = run_study("toy", replicates=2, competitor_replicates=0, seed=3, jobs=1)["lines"]
    assert len(lines) == 2
    for line in lines:
        assert line["ours"]["tpr"] == 1 and line["ours"]["size"] <= 2.05


def test_a_small_coverage_study_has_valid_bands_near_the_noise_floor(shrink, capsys):
    shrink("coverage", (5, 5))
    assert (
        main(["study", "coverage", "--replicates", "3", "--seed", "3", "--jobs", "1", "--json"])
        == 0
    )
    lines = {line["nominal"]: line for line in json.loads(capsys.readouterr().out)["lines"]}
    for nominal, line in lines.items():
        assert line["ours"]["in_sample_coverage"] == pytest.approx(nominal, abs=0.01)
        assert line["ours"]["coverage"] == pytest.approx(nominal, abs=0.04)  # of 750 rows
    assert lines[0.95]["ours"]["width_over_floor"] <= 1.15
    assert lines[0.95]["paper"]["width"] == 1.841


def test_the_table_has_every_method_beside_the_paper(shrink, capsys):
    shrink("toy", (5, 5))
    assert main(["study", "toy", "--replicates", "1", "--seed", "3", "--jobs", "1"]) == 0
    output = capsys.readouterr()
    rows = [row.split() for row in output.out.splitlines()[-4:]]
    assert [row[2] for row in rows] == list(METHODS)
    assert [row[5] for row in rows] == ["(2.00)", "(1.62)", "(4.54)", "(1.22)"]
    assert float(rows[0][-1]) < 0.7 * min(float(row[-1]) for row in rows[1:])
    assert "replicate 1 of 1" in output.err


def test_figures_depend_on_the_seed_and_not_on_the_workers(shrink):
    def measure(draw, preset, with_competitors):
        return {method: {"size": draw} for method in METHODS[: 4 if with_competitors else 1]}

    shrink("toy", (1, 0), (1, 2), sample=lambda rng, *cell: rng.normal(), measure=measure)
    options = {"replicates": 15, "competitor_replicates": 2}
    alone = run_study("toy", jobs=1, **options)["lines"]
    with joblib.parallel_backend("threading"):
        assert run_study("toy", jobs=2, **options)["lines"] == alone
    assert run_study("toy", jobs=1, seed=1, **options)["lines"] != alone
    assert [line["replicates"] for line in alone] == [15, 2, 2, 2] * 2
    assert len(np.unique([line["ours"]["size"] for line in alone])) == 4


def test_only_the_studies_on_the_virtual_subject_say_so():
    virtual = [name for name, study in STUDIES.items() if "virtual subject" in study.description]
    assert virtual == ["correlated-noise", "postures"]


@pytest.mark.parametrize(
    "flag", ["--replicates=0", "--competitor-replicates=-1", "--seed=-1", "--jobs=0"]
)
def test_a_bad_count_is_refused(flag, capsys):
    assert main(["study", "toy", flag]) == 2
    assert "Give a whole number" in capsys.readouterr().err
