import json

import mne
import numpy as np
import pandas as pd
import pytest

from bci_cvc import compare, evaluate, load, load_epochs
from tests.helpers import make_raw
from tests.io.writers import xdf, xdf_stream

RAW = make_raw(60)


def log_of(raw):
    names = raw.annotations.description
    return pd.DataFrame(
        {
            "onset": raw.annotations.onset + 0.012,
            "word": np.where(names == "target", "café, noir", "thé"),
            "block": np.arange(len(names)) // 20,
            "rt": np.where(np.arange(len(names)) == 3, np.nan, 1.125 + np.arange(len(names)) / 8),
            "correct": np.arange(len(names)) % 7 > 0,
        }
    )


LOG = log_of(RAW)
UNTIMED = LOG.drop(columns="onset")
NAMED = UNTIMED.assign(trial_type=RAW.annotations.description.tolist())


def csv(table=LOG, **options):
    return table.to_csv(index=False, lineterminator="\n", **options)


def metadata(log, raw=RAW, **options):
    return load_epochs(raw, band=None, metadata=log, **options).metadata


def assert_logged(found, expected=LOG):
    pd.testing.assert_frame_equal(found[list(expected)].reset_index(drop=True), expected.reset_index(drop=True))


HEADER, BODY = csv().split("\n", 1)
SAVED = {
    "plain": csv(),
    "tabs in utf-16": csv(sep="\t").encode("utf-16"),
    "code page": csv().encode("cp1252"),
    "decimal commas": csv(sep=";", decimal=",").encode("utf-8-sig"),
    "quoted decimal commas": csv(decimal=","),
    "titles": "Oddball, day 2;;;;\nSubject:;7;;;\n;;;;\n" + csv(sep=";", decimal=","),
    "excel's hint": "sep=;\n" + csv(sep=";"),
    "empty rows and columns": csv().replace("\n", ",,\r\n,,,,,,\r\n\r\n"),
    "units": f"{HEADER}\ns,,,s,\n{BODY}",
    "capitals and n/a": csv(na_rep="n/a").replace("True", "TRUE").replace("False", "FALSE"),
    "row numbers": LOG.to_csv(),
    "R's row numbers": LOG.to_csv(sep="\t", index_label=False),
    "a number as a name": csv(LOG.assign(**{"2": 1})),
    "None": csv(na_rep="None"),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_log_gives_the_same_however_it_was_saved(tmp_path, way):
    content = SAVED[way]
    (tmp_path / "log.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    assert_logged(metadata(tmp_path / "log.csv"))


def test_psychopys_instructions_and_practice_are_no_trials(tmp_path):
    trials, screen = UNTIMED.assign(**{"trials.thisN": range(60)}), pd.DataFrame({"text.started": [0.1]})
    practice = trials[:5].rename(columns={"trials.thisN": "practice.thisN"})
    (tmp_path / "log.csv").write_text(csv(pd.concat([screen, practice, screen, trials, screen])))
    assert_logged(metadata(tmp_path / "log.csv").astype({"block": int}), UNTIMED)
    with pytest.raises(ValueError, match="59 rows for 60 events"):
        metadata(pd.concat([screen, screen, screen, trials[1:]]))
    with pytest.raises(ValueError, match="59 rows for 60 events"):  # the screen must not make up for a lost trial
        metadata(pd.concat([screen, trials[1:]]))
    with pytest.raises(ValueError, match="several loops"):
        metadata(pd.concat([trials, trials.rename(columns={"trials.thisN": "again.thisN"})]))


def test_another_code_page_is_reported(tmp_path):
    text = csv().replace("thé", "кошка").replace("é", "e")
    (tmp_path / "log.csv").write_bytes(text.encode("cp1251"))
    with pytest.warns(UserWarning, match="Save it as UTF-8"):
        metadata(tmp_path / "log.csv")
    for encoding in ("utf-8", "utf-16"):
        (tmp_path / "log.csv").write_bytes(text.encode(encoding))
        assert "кошка" in set(metadata(tmp_path / "log.csv")["word"])


def test_a_workbook_with_a_title(tmp_path):
    with pd.ExcelWriter(tmp_path / "log.xlsx") as writer:
        LOG.to_excel(writer, index=False, startrow=3, startcol=1)
        writer.sheets["Sheet1"]["A1"] = "Oddball"
    assert_logged(metadata(tmp_path / "log.xlsx"))


@pytest.mark.parametrize("title", ["", "Oddball\n\n"])
@pytest.mark.parametrize("columns", [["word"], ["rt"], ["word", "block"]])
def test_narrow_logs(tmp_path, title, columns):
    (tmp_path / "log.csv").write_text(title + csv(LOG[columns], sep=";", decimal=",", na_rep="NA"), "utf-8")
    assert_logged(metadata(tmp_path / "log.csv"), LOG[columns])


@pytest.mark.parametrize("log", [LOG, UNTIMED, LOG[::-1]], ids=["by time", "in order", "unsorted"])
def test_rows_stay_with_their_events_when_some_are_dropped_or_not_chosen(log):
    raw = RAW.copy().set_annotations(RAW.annotations + mne.Annotations(7.2, 0.1, "BAD_move"))
    kept = (RAW.annotations.description == "target") & (LOG.index != 5)
    assert_logged(metadata(log, raw), log.sort_index().drop(5))
    assert_logged(metadata(log, raw, events=["target"]), log.sort_index()[kept])


@pytest.mark.parametrize("log", [LOG, NAMED], ids=["by time", "by name"])
def test_a_log_may_leave_out_a_whole_kind_of_event(log):
    raw = RAW.copy().set_annotations(RAW.annotations + mne.Annotations([2.4, 9.03], 0, "press"))
    found = metadata(log, raw)
    assert found["word"].dropna().tolist() == LOG["word"].tolist()
    assert found["sample"][found["word"].isna()].tolist() == [240, 903]


def test_onsets_count_from_the_start_of_a_cropped_recording():
    expected = LOG[10:].assign(onset=LOG["onset"] - 11.5)
    assert_logged(metadata(expected, RAW.copy().crop(11.5)), expected)


def test_onsets_may_follow_the_recorders_clock_across_a_gap(tmp_path):
    kept = np.r_[:1085, 1089:6400]
    times, names = 70 + RAW.times + 5 * (RAW.times > 10.85), RAW.annotations.description.tolist()
    at = (100 * RAW.annotations.onset).astype(int)
    eeg = xdf_stream(1, "amp", "EEG", 100, times[kept], RAW.get_data().T[kept])
    (tmp_path / "a.xdf").write_bytes(xdf(eeg, xdf_stream(2, "cues", "Markers", 0, times[at], names)))
    with pytest.warns(UserWarning, match="1 gap"):
        assert_logged(metadata(LOG.assign(onset=times[at] - 70), tmp_path / "a.xdf"), UNTIMED)


@pytest.mark.parametrize("log", [LOG, UNTIMED, UNTIMED.drop(5)], ids=["by time", "as cut", "as saved"])
def test_a_file_of_epochs_takes_a_log(tmp_path, log):
    events, event_id = mne.events_from_annotations(RAW)
    mne.Epochs(RAW, events, event_id, preload=True).drop([5]).save(tmp_path / "a-epo.fif")
    assert_logged(load_epochs(tmp_path / "a-epo.fif", metadata=log).metadata, UNTIMED.drop(5))


def slipped(table):
    return pd.concat([table.drop(24), table[-1:]])


@pytest.mark.parametrize(
    ("log", "message"),
    [
        (LOG.drop(17), r"no row has the onset of the event '\w+' at 19.000 s"),
        (pd.concat([LOG, LOG[:1].assign(onset=9.5)]), "row 60 has the onset 9.500 s and no event"),
        (pd.concat([LOG, LOG[4:5]]), "row 60 has the onset 6.012 s and no event of its own"),
        (LOG.assign(onset=LOG["onset"] + 1), r"at 2.000 s.*all \+1.012 s"),
        (LOG.assign(onset=1000 * LOG["onset"]), "milliseconds"),
        (LOG.assign(onset=LOG["onset"].where(LOG.index != 8)), "'nan' as the onset in row 8"),
        (LOG.assign(trial_type=np.roll(NAMED["trial_type"], 1)), r"By time, row \d has '\w+' as trial_type"),
        (UNTIMED[:-2], "58 rows for 60 events.*run out at the event .* at 60.000 s"),
        (pd.concat([UNTIMED, UNTIMED[:1]]), "events have run out at row 60"),
        (NAMED.drop(24), r"59 rows for 60 events.*row 2[4-7] has '\w+' as trial_type"),
        (slipped(NAMED), r"row 2[4-7] has '\w+' as trial_type"),
        (slipped(UNTIMED), "row 2[4-7] has '.*' as word"),
        (LOG[:0], "is empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_log_that_does_not_line_up_shows_where(log, message):
    with pytest.raises(ValueError, match=message):
        metadata(log)


def test_answers_that_differ_from_the_events_are_no_fault():
    answers = np.where(LOG.index % 9, RAW.annotations.description, "target")
    assert metadata(pd.DataFrame({"response": answers}))["response"].tolist() == answers.tolist()


@pytest.fixture
def study_folder(tmp_path, monkeypatch):
    """Two recordings, each with a log that has no onsets, so that only its name says whose it is."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "logs").mkdir()
    for seed, name in enumerate(["s1", "s2"]):
        raw = make_raw(60, seed=seed)
        raw.save(f"{name}_raw.fif")
        log_of(raw).drop(columns="onset").to_csv(f"logs/{name}_log.csv", index=False)
    return tmp_path


BOTH = pd.concat([log_of(make_raw(60, seed=seed)).assign(run=seed + 1) for seed in (0, 1)])


@pytest.mark.parametrize(
    "logs", ["logs/*.csv", ["logs/s2_log.csv", "logs/s1_log.csv"], BOTH, BOTH[["word"]], [BOTH[:60], BOTH[60:]]]
)
def test_each_run_gets_its_log(study_folder, logs):
    assert metadata(logs, "s*_raw.fif")["word"].tolist() == BOTH["word"].tolist()


@pytest.mark.parametrize("logs", ["logs/*.csv", "logs/{subject}_log.csv", {"s1": BOTH[:60], "s2": "logs/s2_log.csv"}])
def test_each_subject_gets_its_log(study_folder, logs):
    result = compare("s*_raw.fif", ["ledoit_wolf"], y="word", groups="block", cv=3, reading={"metadata": logs})
    assert result.scores.groupby("subject")["roc_auc"].mean().min() > 0.9
    result.save("result.zip")
    assert len(json.dumps(load("result.zip").settings["reading"])) < 200


def test_one_subjects_log_is_not_given_to_another(study_folder):
    with pytest.warns(UserWarning, match="s2"):
        result = compare("s*_raw.fif", ["ledoit_wolf"], y="word", cv=2, reading={"metadata": "logs/s1_log.csv"})
    assert "unclear which log" in str(result.failures)


@pytest.mark.parametrize(("separator", "thousands"), [(",", ","), (";", "."), ("\t", ",")])
def test_a_columns_smaller_numbers_show_that_a_mark_groups_thousands(tmp_path, separator, thousands):
    times = 500 + 20 * np.arange(60)
    table = pd.DataFrame({"word": LOG["word"], "rt": [f"{time:,}".replace(",", thousands) for time in times]})
    (tmp_path / "log.csv").write_text(csv(table, sep=separator), encoding="utf-8")
    assert metadata(tmp_path / "log.csv")["rt"].tolist() == times.tolist()


def test_a_workbooks_cover_sheet_is_passed_over(tmp_path):
    with pd.ExcelWriter(tmp_path / "log.xlsx") as book:
        for name, table in {"cover": pd.DataFrame({"Study": ["Words", "Day 2"]}), "trials": LOG}.items():
            table.to_excel(book, sheet_name=name, index=False)
    assert_logged(metadata(tmp_path / "log.xlsx"))


def test_a_model_does_not_keep_its_training_log(study_folder, cli):
    assert cli("fit s1_raw.fif --metadata logs/s1_log.csv --y word -o model.zip")[0] == 0
    (study_folder / "logs" / "s1_log.csv").unlink()
    assert np.mean(load("model.zip").predict("s2_raw.fif") == BOTH["word"][60:]) > 0.85


def test_a_column_that_has_nothing_to_do_with_the_eeg_scores_chance():
    seeds = range(1, 11)  # 0 draws the recording's own labels
    coins = pd.DataFrame({seed: np.random.default_rng(seed).permutation(200) % 2 for seed in seeds})
    epochs = load_epochs(make_raw(200), metadata=coins)
    assert abs(np.mean([evaluate(epochs, y=str(seed)).roc_auc for seed in coins]) - 0.5) < 0.05


def test_the_spellers_real_logs(data_folder):
    folder = data_folder / "raw" / "guger_speller"
    found = metadata(folder / "*_events.tsv", folder / "sub-05_*_raw.fif")
    expected = pd.concat([pd.read_csv(file, sep="\t") for file in sorted(folder.glob("sub-05_*_events.tsv"))])
    assert_logged(found, expected[["onset", "trial_type", "stimulus", "selection"]])
