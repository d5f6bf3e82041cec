import json
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from distributed import LocalCluster

import bci_cvc
from bci_cvc.analyses.over_time._plots import _outline
from tests.helpers import assert_close, make_epochs


@pytest.fixture(scope="module")
def course():
    subjects = {f"s{seed}": make_epochs(40, effect=2, seed=seed) for seed in range(5)}
    return bci_cvc.decode_over_time(subjects, generalize=True, window=0.04, cv=2, n_permutations=39)


def test_a_saved_result_is_the_same(course, tmp_path):
    for result in (course, bci_cvc.decode_over_time(make_epochs())):
        result.save(tmp_path / "course.bcicvc")
        loaded = bci_cvc.load(tmp_path / "course.bcicvc")
        assert json.dumps(loaded.to_dict()) == json.dumps(result.to_dict())
        assert (str(loaded), loaded.methods()) == (str(result), result.methods())
        assert_close(loaded.get_patterns().data, result.get_patterns().data)


def test_the_text_says_what_was_found_and_what_that_does_not_show(course):
    assert "Significant on their own: 5 of 5" in str(course)
    for words in ("all 32 flips", "not that most do", "edges are not onsets", "held out whole epochs", "40 ms"):
        assert words in course.methods()


def test_plots_draw_the_scores(course, tmp_path):
    assert_close(course.plot().axes[0].images[0].get_array(), 100 * course.scores.mean(axis=0))
    assert_close(course.plot("curve").axes[0].lines[-1].get_ydata(), 100 * np.diag(course.scores.mean(axis=0)))
    for axes, p_values in zip(course.plot("subjects").axes, course.subject_p_values, strict=False):
        barred = sum(stop[0] - start[0] for start, stop in axes.collections[0].get_segments())
        assert barred == pytest.approx(40 * np.sum(np.diag(p_values) <= 0.05))
        assert axes.get_ylim()[0] > 10
    plt.close("all")
    assert course.report(tmp_path / "course.html").read_text(encoding="utf-8").count("data:image/png") >= 4
    assert not plt.get_fignums()


def test_all_classes_are_mapped_at_the_same_times_and_in_the_same_colours():
    course = bci_cvc.decode_over_time(make_epochs(names="abc", effect=3).set_montage("standard_1020"), cv=2)
    rows = [row.axes[:-1] for row in course.plot("patterns").subfigs]
    plt.close("all")
    [titles] = {tuple(axes.get_title() for axes in row) for row in rows}
    assert f"{1000 * course.times[np.sum(course.patterns**2, axis=(0, 1)).argmax()]:.0f} ms" in titles
    assert len({axes.images[0].get_clim() for row in rows for axes in row}) == 1


def test_an_outline_runs_around_its_cells():
    segments = _outline(np.array([[False, True], [False, False]]), np.array([0, 1, 2]))
    assert sorted(segments) == [[(1, 0), (1, 1)], [(1, 0), (2, 0)], [(1, 1), (2, 1)], [(2, 0), (2, 1)]]


def test_subjects_may_lack_channels_and_fail_one_by_one():
    subjects = {"short": make_epochs().crop(0), "a": make_epochs().drop_channels("Fz"), "b": make_epochs(seed=1)}
    with pytest.warns(UserWarning, match="short failed.*Crop and resample"):
        course = bci_cvc.decode_over_time(subjects)
    assert (course.subjects, course.failures["subject"].tolist()) == (["a", "b"], ["short"])
    assert_close(
        course.get_patterns().get_data("Fz"), bci_cvc.decode_over_time(subjects["b"]).get_patterns().get_data("Fz")
    )


def test_the_command_and_a_study_give_what_python_does(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed in (1, 2):
        make_epochs(seed=seed).save(f"s{seed}-epo.fif")
    expected = bci_cvc.decode_over_time("s*-epo.fif", window=0.1, n_permutations=19)
    status, out, _ = cli("over-time s1-epo.fif s2-epo.fif --window 0.1 --n-permutations 19 --json")
    assert status == 0
    assert_close(json.loads(out)["scores"], expected.scores)

    status, out, _ = cli("over-time s1-epo.fif --test-files s2-epo.fif --json")
    assert_close(json.loads(out)["scores"], bci_cvc.decode_over_time("s1-epo.fif", test="s2-epo.fif").scores)

    (tmp_path / "study.toml").write_text(
        'analysis = "over-time"\nestimators = ["cvc"]\n[dataset]\nfiles = "s*-epo.fif"\n'
        "[tests]\nn_permutations = 19\n[options]\nwindow = 0.1\n"
    )
    assert "2 tasks computed" in cli("run study.toml -o out")[2]
    assert "0 tasks computed, 2 reused" in cli("run study.toml -o out")[2]
    resumed = bci_cvc.load("out/time_course.bcicvc")
    assert_close(resumed.scores, expected.scores)
    assert resumed.by_subject["p_value"].tolist() == expected.by_subject["p_value"].tolist()


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_study_runs_on_dask_and_redoes_what_has_changed(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed in (1, 2):
        make_epochs(seed=seed).save(f"s{seed}-epo.fif")
    study = (
        'analysis = "over-time"\nestimators = ["cvc"]\n[dataset]\nfiles = "s*-epo.fif"\n'
        "[tests]\nn_permutations = 19\n[options]\nwindow = 0.1\n"
    )
    Path("study.toml").write_text(study + "generalize = true\n")
    options = {"n_workers": 1, "threads_per_worker": 1, "processes": False, "protocol": "tcp://"}
    with LocalCluster(host="127.0.0.1", dashboard_address=None, **options) as cluster:
        assert cli(f"run study.toml -o out --scheduler {cluster.scheduler_address}")[0] == 0
        assert cluster.scheduler.n_tasks >= 2
    expected = bci_cvc.decode_over_time("s*-epo.fif", window=0.1, generalize=True, n_permutations=19)
    assert_close(bci_cvc.load("out/time_course.bcicvc").subject_p_values, expected.subject_p_values)

    make_epochs(seed=3).save("s2-epo.fif", overwrite=True)
    assert "1 reused" in cli("run study.toml -o out")[2]
    Path("study.toml").write_text(study)
    assert "2 tasks computed" in cli("run study.toml -o out")[2]
    Path("study.toml").write_text(study + 'test = {s1 = "s2-epo.fif", s2 = "s1-epo.fif"}\n')
    assert "test names classes" in cli("run study.toml -o out")[2]
