"""Which files are the runs of one subject, and which files a result depends on."""

import pickle
import shutil

import mne
import numpy as np
import pytest
import scipy.io

from bci_cvc import evaluate, load_epochs
from bci_cvc.recordings import _cut, open_lazily, runs_of, source_files, subjects_in
from tests.helpers import assert_close, make_epochs
from tests.io import lab_files
from tests.io.lab_files import CHANNELS, simulate

N_TRIALS = 24


def names_of(paths):
    return [path.name for path in paths]


def scaled(recording, factors):
    raw = recording.raw()
    raw._data[: len(CHANNELS)] *= np.reshape(factors, (-1, 1))
    return raw


def test_numbered_names_are_whole_runs_unless_a_file_says_otherwise(tmp_path):
    for seed, name in enumerate(["odd.fif", "odd-2.fif", "odd-10.fif"]):
        simulate(seed).raw().save(tmp_path / name)
    lab_files.split_fif(simulate(3), tmp_path)
    for source in (tmp_path, tmp_path / "*.fif"):
        assert names_of(runs_of(source, {})) == ["odd.fif", "odd-2.fif", "odd-10.fif", "run_eeg.fif"]
    assert len(load_epochs(tmp_path)) == 4 * N_TRIALS


def test_a_part_is_known_by_any_path_to_it(tmp_path, monkeypatch):
    monkeypatch.chdir(lab_files.split_fif(simulate(), tmp_path))
    assert names_of(runs_of(["run_eeg.fif", f"../{tmp_path.name}/run_eeg-1.fif"], {})) == ["run_eeg.fif"]


def test_a_recording_beside_its_export_is_refused(tmp_path):
    for write in (lab_files.edf, lab_files.eeglab):
        write(simulate(), tmp_path)
    with pytest.raises(ValueError, match="versions of one recording"):
        load_epochs(tmp_path)


def test_epochs_that_were_joined_in_two_units_are_reported():
    runs = [load_epochs(scaled(simulate(seed), factor)) for seed, factor in enumerate([1, 1e6, 1e6])]
    with pytest.warns(UserWarning, match="different units"):
        evaluate(mne.concatenate_epochs(runs), "lw")


def test_runs_with_projectors_of_their_own_are_saved_as_they_are(tmp_path):
    paths = [tmp_path / f"{seed}_raw.fif" for seed in range(2)]
    for seed, path in enumerate(paths):
        raw = simulate(seed).raw()
        raw.add_proj(mne.compute_proj_raw(raw, n_eeg=1)).save(path)
    epochs = load_epochs(paths)
    epochs.save(tmp_path / "joined-epo.fif", fmt="double")
    assert_close(load_epochs(tmp_path / "joined-epo.fif").get_data("eeg"), epochs.get_data("eeg"))
    with pytest.warns(UserWarning, match="Only 0_raw.fif had projectors"):
        load_epochs([paths[0], lab_files.fif(simulate(2), tmp_path)])


def test_split_epochs_are_one_subject(tmp_path):
    epochs = load_epochs(simulate().raw())
    epochs.save(tmp_path / "one-epo.fif", split_size=2**20 + 30_000)
    assert len(list(tmp_path.iterdir())) > 1
    assert list(subjects_in([tmp_path])) == ["one"]
    assert len(load_epochs(tmp_path)) == N_TRIALS


def test_the_by_products_of_an_analysis_are_no_runs(tmp_path):
    path = lab_files.fif(simulate(), tmp_path)
    epochs = load_epochs(path)
    epochs.average().save(tmp_path / "run-ave.fif")
    mne.write_events(tmp_path / "run-eve.fif", epochs.events)
    assert runs_of(tmp_path, {}) == runs_of(tmp_path / "*", {}) == [path]


def test_a_bids_run_is_read_once_whatever_lies_around_it(tmp_path):
    recording = simulate()
    lab_files.bids(recording, tmp_path, run=1)
    lab_files.bids(recording, tmp_path, run=1, processing="filt")
    lab_files.bids(simulate(1), tmp_path, run=2, processing="filt")
    lab_files.bids(recording, tmp_path / "derivatives" / "clean", run=1)
    (tmp_path / "sub-01" / "meg").mkdir()
    (tmp_path / "sub-01" / "meg" / "sub-01_acq-crosstalk_meg.fif").write_bytes(b"")
    expected = ["sub-01_task-odd_run-1_eeg.fif", "sub-01_task-odd_run-2_proc-filt_eeg.fif"]
    assert names_of(runs_of(tmp_path, {})) == names_of(runs_of(tmp_path / "sub-01" / "eeg", {})) == expected
    assert len(load_epochs(tmp_path)) == 2 * N_TRIALS
    with pytest.warns(UserWarning, match="processed versions"):
        assert names_of(runs_of(tmp_path / "**" / "*_eeg.fif", {})) == expected


def test_two_processed_versions_are_refused(tmp_path):
    recording = simulate()
    for label, factor in (("a", 1), ("b", 0.9)):
        scaled(recording, factor).save(tmp_path / f"sub-01_task-odd_proc-{label}_raw.fif")
    with pytest.raises(ValueError, match="versions of one recording"):
        load_epochs(tmp_path)


def test_acquisitions_are_runs_unless_they_may_be_simultaneous(tmp_path):
    lab_files.bids(simulate(0), tmp_path, acquisition="calibration")
    lab_files.bids(simulate(1), tmp_path, acquisition="online")
    assert load_epochs(tmp_path).metadata["acquisition"].unique().tolist() == ["calibration", "online"]
    scaled(simulate(0), 0.9).save(tmp_path / "sub-01/eeg/sub-01_task-odd_acq-online_eeg.fif", overwrite=True)
    shutil.copy(*sorted(tmp_path.rglob("*_events.tsv")))
    with pytest.warns(UserWarning, match="recorded at once"):
        load_epochs(tmp_path)


@pytest.mark.parametrize(("factors", "what"), [(1e6, "the eeg channels"), (0.1, "the eeg"), ([1, 1e3, 1, 1], "Cz")])
def test_runs_in_other_units_are_reported(factors, what, tmp_path):
    lab_files.fif(simulate(0), tmp_path, "a")
    scaled(simulate(1), factors).save(tmp_path / "b_raw.fif")
    with pytest.warns(UserWarning, match=f"amplitude of {what}.*different units"):
        load_epochs(tmp_path)


def test_a_noisier_run_is_not_in_another_unit(tmp_path):
    lab_files.fif(simulate(0), tmp_path, "a")
    scaled(simulate(1), [3, 3, 50, 0]).save(tmp_path / "b_raw.fif")
    assert len(load_epochs(tmp_path)) == 2 * N_TRIALS


def test_files_of_epochs_that_were_made_differently_are_reported(tmp_path):
    load_epochs(simulate(0).raw(), baseline=(None, 0)).save(tmp_path / "a-epo.fif")
    load_epochs(simulate(1).raw(), reference="average").save(tmp_path / "b-epo.fif")
    with pytest.warns(UserWarning, match="differently: reference is None and average; baseline is"):
        load_epochs(tmp_path)
    assert len(load_epochs(tmp_path, reference="average", baseline=(None, 0))) == 2 * N_TRIALS


def test_joined_epochs_keep_times_that_miss_zero(tmp_path):
    make_epochs().save(path := tmp_path / "a-epo.fif")
    assert load_epochs(path, resample=25, reference="average").times == pytest.approx(np.arange(-0.1, 0.4, 0.04))


def test_lazy_epochs_keep_their_samples_when_they_are_renumbered_or_pickled(monkeypatch):
    monkeypatch.setattr(_cut, "MOST_FLOATS_TO_CUT", 0)
    raw, rows = simulate().raw(), [9, 3, 20]
    lazy, expected = open_lazily(raw, tmin=-3)[rows], load_epochs(raw, tmin=-3).get_data("eeg")[rows]
    lazy.reset_drop_log_selection()
    assert_close(pickle.loads(pickle.dumps(lazy)).get_data("eeg"), expected, 1e-6)
    assert_close(lazy[1:].get_data("eeg"), expected[1:], 1e-6)
    assert not lazy.preload


def renamed_eeglab(recording, folder):
    fields = scipy.io.loadmat(lab_files.eeglab(recording, folder))
    fields["data"].T.astype("<f4").tofile(folder / "original.fdt")
    fields = {name: value for name, value in fields.items() if not name.startswith("__")}
    scipy.io.savemat(folder / "run.set", fields | {"data": "original.fdt"}, appendmat=False)


def renamed_brainvision(recording, folder):
    lab_files.brainvision(recording, folder)
    (folder / "run.vhdr").rename(folder / "renamed.vhdr")


def with_inherited_sidecars(recording, folder):
    lab_files.bids(recording, folder)
    next(folder.rglob("*_events.tsv")).rename(folder / "task-odd_events.tsv")
    (folder / "task-odd_eeg.json").write_text("{}")


def with_table_beside(recording, folder):
    lab_files.fif(recording, folder)
    (folder / "run_events.tsv").write_text("onset\tblock\n1\t1\n")


@pytest.mark.parametrize(
    "write", [lab_files.split_fif, renamed_eeglab, renamed_brainvision, with_inherited_sidecars, with_table_beside]
)
def test_a_study_learns_of_every_file_that_is_read(write, tmp_path):
    write(simulate(), tmp_path)
    assert len(load_epochs(tmp_path)) == N_TRIALS
    written = {file for file in tmp_path.rglob("*.*") if file.name != "dataset_description.json"}
    assert set(source_files(tmp_path, {})) == written
