import pytest

from safe_emg_core.adaptation.verdict import compare, describe_adaptation


def compared(old, adapted, fresh, little=()):
    scores = {"old": old, "adapted": adapted, "fresh": fresh}
    known = {kind: {"finger": r2} for kind, r2 in scores.items() if r2 is not None}
    return compare(["nothing"], known, little)


@pytest.mark.parametrize(
    ("scores", "kept", "words"),
    [
        ((0.2, 0.9, 0.8), "adapted", []),
        ((0.9, 0.8, 0.7), "adapted", ["worse than the old one for finger. Keep using the old"]),
        ((0.2, 0.8, 0.83), "adapted", ["worse than a fresh fit for finger"]),
        ((0.2, 0.5, 0.8), "fresh", ["a fresh fit on the routine alone"]),
        ((0.9, 0.5, 0.8), "fresh", ["the routine alone", "worse than the old one"]),
        ((None, None, 0.8), "fresh", ["the routine alone"]),
        ((0.2, 0.5, 0.8, ["finger"]), "adapted", ["worse than a fresh", "under half of the"]),
    ],
)
def test_nothing_worse_is_handed_back_without_a_word(scores, kept, words):
    adaptation = compared(*scores)
    assert adaptation.kept == kept and len(adaptation.cautions) == len(words)
    assert all(text in describe_adaptation(adaptation) for text in words)
