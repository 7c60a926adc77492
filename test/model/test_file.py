import json
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.model.decoder import Decoder
from safe_emg_core.model.file import load_model, save_model


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged") / "damaged.model"


def rewrite(source, target, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        index = json.loads(old.read("model.json"))
        change(index)
        new.writestr("model.json", json.dumps(index))
        for name in old.namelist()[1:]:
            new.writestr(name, old.read(name))


def test_a_loaded_model_saves_as_the_same_file(subject_model, subject_model_path, tmp_path):
    save_model(subject_model, tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == subject_model_path.read_bytes()


def test_a_model_never_replaces_a_recording(subject_model, tmp_path):
    (tmp_path / "trial.csv").write_text("time,emg_1\n")
    with pytest.raises(SafeEmgError, match="is not a model"):
        save_model(subject_model, tmp_path / "trial.csv")
    assert (tmp_path / "trial.csv").read_text() == "time,emg_1\n"


def test_a_newer_format_asks_for_an_upgrade(subject_model_path, scratch):
    rewrite(subject_model_path, scratch, lambda index: index.update(version=3))
    with pytest.raises(SafeEmgError, match="version 3 .* Upgrade"):
        load_model(scratch)


@settings(max_examples=80)
@given(place=st.floats(0, 1, exclude_max=True), flip=st.integers(1, 255), cut=st.booleans())
def test_damaged_bytes_give_our_error_or_the_same_model(
    subject_model, subject_model_path, scratch, place, flip, cut
):
    content = bytearray(subject_model_path.read_bytes())
    at = int((1 - place**4) * (len(content) - 1))  # most often in the zip's directory
    content[at] ^= flip
    scratch.write_bytes(content[:at] if cut else content)
    try:
        assert load_model(scratch).fingerprint == subject_model.fingerprint
    except SafeEmgError as error:
        assert scratch.name in str(error)


@settings(max_examples=120)
@given(st.data())
def test_a_wrong_value_gives_our_error_or_a_model_that_decodes(subject_model_path, scratch, data):
    def change(node):
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if isinstance(node[key], dict | list) and node[key] and data.draw(st.integers(0, 5)):
            return change(node[key])
        node[key] = data.draw(st.sampled_from([None, -1, 0, 3, 10**30, 0.5, "x", [], {}, [1, 2]]))

    rewrite(subject_model_path, scratch, lambda index: change(index["model"]))
    with suppress(SafeEmgError):
        model = load_model(scratch)
        stream = model.open_stream(model.channels, model.preprocessing.rate)
        decoder = Decoder(model)
        for window in stream.push(np.ones((400, len(model.channels)))).values:
            assert np.isfinite(decoder.step(window, np.zeros(len(model.joints)))).all()
