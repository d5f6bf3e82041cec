import io
import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest
from sklearn.covariance import OAS

from bci_cvc import ERPClassifier, ERPFeatures, estimator_names, evaluate, load, noise_sweep
from bci_cvc.covariance import CVCovariance
from tests.helpers import assert_close, make_epochs

# Written once, when the format was new, and never again: they stand for the files that users have.
VERSION_1 = Path(__file__).parent / "version_1"


@pytest.mark.parametrize("estimator", [*estimator_names(), CVCovariance(4), OAS()], ids=str)
def test_classifiers_come_back_predicting_the_same(estimator, tmp_path):
    epochs = make_epochs(names="abc")
    classifier = ERPClassifier(estimator, features=ERPFeatures(3), priors="equal").fit(epochs)
    classifier.save(tmp_path / "model")
    loaded = load(tmp_path / "model")
    assert np.array_equal(loaded.predict_proba(epochs), classifier.predict_proba(epochs))
    assert np.array_equal(loaded.predict(epochs), classifier.predict(epochs))
    assert np.array_equal(loaded.get_patterns().data, classifier.get_patterns().data)
    if not isinstance(estimator, OAS):
        assert np.array_equal(loaded.fit(epochs).coef_, classifier.coef_)


def test_results_come_back_whole(epochs, tmp_path):
    sweep = noise_sweep({"$table": epochs, "=2": make_epochs(seed=1)}, ["lw", "oas"], [0, 3], n_repeats=2)
    for result in (evaluate(epochs, n_permutations=9), sweep):
        result.save(tmp_path / "result")
        loaded = load(tmp_path / "result")
        assert loaded.to_dict() == result.to_dict()
        assert (str(loaded), loaded.methods()) == (str(result), result.methods())


@pytest.mark.parametrize("name", ["linear", "spatiotemporal"])
def test_version_1_classifiers_still_predict(name):
    probe = 1e-5 * np.sin(np.arange(2 * 6 * 26.0)).reshape(2, 6, 26)
    probe[1, 4] *= 1000
    expected = json.loads((VERSION_1 / "expected.json").read_text())[name]
    assert_close(load(VERSION_1 / f"{name}.bcicvc").decision_function(probe), expected)


@pytest.mark.parametrize("name", ["evaluation", "comparison"])
def test_version_1_results_still_open(name, tmp_path):
    result = load(VERSION_1 / f"{name}.bcicvc")
    scores = result.folds if name == "evaluation" else result.scores
    assert scores["roc_auc"].tolist() == json.loads((VERSION_1 / "expected.json").read_text())[name]
    assert "data:image/png" in result.report(tmp_path / "report.html").read_text(encoding="utf-8")


def rewritten(change):
    with zipfile.ZipFile(VERSION_1 / "linear.bcicvc") as source, zipfile.ZipFile(out := io.BytesIO(), "w") as target:
        for name in source.namelist():
            target.writestr(name, change(name, source.read(name)))
    return out.getvalue()


def pickled_array(name, data):
    np.save(stream := io.BytesIO(), np.array([print], dtype=object))
    return stream.getvalue() if name.endswith(".npy") else data


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: (VERSION_1 / "linear.bcicvc").read_bytes()[:-200], "truncated"),
        (lambda: b"", "not a model or result"),
        (lambda: pickle.dumps(ERPClassifier()), "not a model or result"),
        (lambda: rewritten(lambda _, data: data.replace(b'"version": 1', b'"version": 99')), "newer bci_cvc"),
        (lambda: rewritten(pickled_array), "not numbers"),
        (lambda: rewritten(lambda _, data: data.replace(b'"classes": ["a", ', b'"classes": ["a", "z", ')), "damaged"),
    ],
)
def test_other_files_are_refused(make, message, tmp_path):
    (tmp_path / "file").write_bytes(make())
    with pytest.raises(ValueError, match=message):
        load(tmp_path / "file")


def test_what_would_unpack_too_large_is_refused(monkeypatch, tmp_path):
    with zipfile.ZipFile(tmp_path / "file", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("manifest.json", " " * 10**6)
    monkeypatch.setattr("bci_cvc._base.archive.MOST_BYTES", 10**5)
    with pytest.raises(ValueError, match="too large"):
        load(tmp_path / "file")


def test_a_failed_write_leaves_the_old_file_and_no_other_is_overwritten(epochs, monkeypatch, tmp_path):
    classifier = ERPClassifier("lw").fit(epochs)
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(FileExistsError):
        classifier.save(tmp_path / "notes")
    classifier.save(tmp_path / "model")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    monkeypatch.setattr(np.lib.format, "write_array", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        classifier.save(tmp_path / "model")
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
