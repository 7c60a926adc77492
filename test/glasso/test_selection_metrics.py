import numpy as np
import pytest

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.glasso.selection_metrics import mean_squared_error, selection_metrics

FINGER = [{11}, {4, 6}]


def test_one_of_each_class_is_ideal():
    metrics = selection_metrics(np.array([6, 11]), FINGER, 16)
    assert metrics == {"size": 2, "sp": 0.875, "rsp": 1, "tpr": 1, "fpr": 0}


def test_a_redundant_channel_is_not_false_as_in_the_papers_finger_table():
    metrics = selection_metrics([0, 1, 2, 3, 5, 4, 6, 11], FINGER, 16)
    assert (round(metrics["rsp"], 2), metrics["tpr"], round(metrics["fpr"], 2)) == (0.57, 1, 0.38)


def test_two_of_one_class_find_half():
    assert selection_metrics([4, 6], FINGER, 16)["tpr"] == 0.5
    assert selection_metrics([], FINGER, 16)["tpr"] == 0


def test_mean_squared_error_does_not_broadcast_a_column():
    assert mean_squared_error([1, 2], [[1], [5]]) == 4.5


@pytest.mark.parametrize("arguments", [([16], FINGER, 16), (["emg_5"], FINGER, 16), ([1], [], 16)])
def test_impossible_channels_and_classes_are_refused(arguments):
    with pytest.raises(SafeEmgError):
        selection_metrics(*arguments)
