import csv
import io
import re

import matplotlib.pyplot as plt
import pytest

from bci_cvc import ElectrodeNoise, compare, evaluate, noise_sweep
from bci_cvc.datasets import simulate_erp
from tests.helpers import make_epochs

HOSTILE = r"=<script>alert(1)</script> $\bad{$ 5%_&|"


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def sweep():
    data = {f"{HOSTILE}{seed}": make_epochs(40, seed=seed) for seed in range(2)}
    noise = ElectrodeNoise(0, kind="pink", rereference=True)
    return noise_sweep(data, {HOSTILE: "lw", "cvc": "cvc"}, [0, 30], noise=noise, n_repeats=2, cv=4)


def test_every_format_holds_the_means(sweep):
    mean = 100 * sweep.scores.query("estimator == 'cvc' and sigma == 30")["roc_auc"].mean()
    for format in ("text", "markdown", "latex", "csv", "html"):
        assert f"{mean:.1f}" in sweep.table(format)


def test_names_stay_text(sweep):
    assert list(csv.reader(io.StringIO(sweep.table("csv"))))[1][0] == f"'{HOSTILE}"
    assert r"\$\textbackslash{}bad\{\$ 5\%\_\&\textbar{}" in sweep.table("latex")
    assert len(re.findall(r"(?<!\\)\|", sweep.table("markdown").splitlines()[2])) == 4
    assert "<script>" not in sweep.table("markdown") + sweep._repr_html_()


def test_the_sweep_plot_draws_the_means(sweep):
    figure = sweep.plot()
    figure.canvas.draw()
    means = 100 * sweep.scores.query("estimator == 'cvc'").groupby("sigma")["roc_auc"].mean()
    assert figure.axes[0].lines[1].get_ydata() == pytest.approx(means.to_numpy())


def test_the_methods_follow_the_settings(sweep):
    for phrase in ("2 subjects", "4 stratified folds", "Pink", "σ = 0, 30", "re-referenced", "2 draws"):
        assert phrase in sweep.methods()


def test_reports_are_offline_and_escaped(sweep, tmp_path):
    epochs = make_epochs(names=[HOSTILE.replace("/", ""), "b", "c"]).rename_channels({"Cz": "<script>$\\x$"})
    for result, n_figures in ((sweep, 2), (evaluate(epochs, n_permutations=20), 5), (compare(epochs, ["lw"]), 1)):
        page = result.report(tmp_path / "report.html").read_text(encoding="utf-8")
        assert page.count("<figure") == n_figures
        assert "<script>alert" not in page
        assert not re.search(r"<(script|img|link)[^>]*(src|href)=[\"']https?:", page)
        assert "<script>" not in result._repr_html_()
    assert [file.name for file in tmp_path.iterdir()] == ["report.html"]


def test_patterns_are_maps_with_a_montage_and_curves_without(epochs):
    assert sum(bool(axes.images) for axes in evaluate(simulate_erp(60, 8), "lw").plot("patterns").axes) == 7
    assert len(evaluate(epochs, "lw").plot("patterns").axes[0].lines) == 6


def test_a_plot_without_its_data_says_what_it_needs(epochs):
    with pytest.raises(ValueError, match="n_permutations"):
        evaluate(epochs, "lw").plot("null")
