"""The evidence within a selection, on decision values that are drawn directly."""

import itertools

import numpy as np
import pytest
from scipy import stats

from bci_cvc import grid_layout
from bci_cvc.speller import Rule, ScoreModel, Selection
from tests.speller.sessions import GRID, PANEL

MODEL = ScoreModel(centre=-2.0, deviation=3.0, separation=1.5, error=0.1, drift=0.1, scatter=0.1)


def draw(rng, layout, symbol, n_repetitions, separation=1.5, offset=0.0, scale=1.0):
    stimuli = sorted({code for codes in layout.values() for code in codes})
    codes = np.concatenate([rng.permutation(stimuli) for _ in range(n_repetitions)])
    standard = rng.standard_normal(len(codes)) + separation * np.isin(codes, layout.get(symbol, []))
    return list(zip(codes, MODEL.centre + MODEL.deviation * (offset + scale * standard), strict=True))


def test_the_posterior_is_the_literal_sum_over_the_grid():
    flashes = draw(np.random.default_rng(0), GRID, "E", 2)
    before = np.arange(1.0, 10) / 45
    selection = Selection(Rule(GRID, None, True, lambda _: before), MODEL).add_until_decided(flashes)

    offsets, scales, separations, log_prior = MODEL._grid
    offset, scale, separation = np.array(list(itertools.product(offsets.ravel(), scales.ravel(), separations))).T
    usual = np.exp(log_prior).ravel() / np.exp(log_prior).sum()
    cells = np.outer(np.gradient(offsets.ravel()), np.gradient(np.log(scales.ravel()))).repeat(len(separations))
    restless = (offset >= 0) * stats.norm.pdf(offset, 0, scale) * stats.norm.pdf(np.log(scale / 2), 0, 0.5) * cells
    restless *= [usual[separation == one].sum() for one in separation]
    posterior = []
    for codes, prior in zip([*GRID.values(), []], [*before / 2, 0.5], strict=True):
        density = usual if codes else (usual + restless / restless.sum()) / 2
        for code, value in flashes:
            standard, mean = (value + 2) / 3, offset + scale * separation * (code in codes)
            artifact = stats.cauchy.pdf(standard, offset, 3 * scale) / 100
            density = density * (stats.norm.pdf(standard, mean, scale) + artifact)
        posterior.append(prior * density.sum())
    np.testing.assert_allclose(list(selection.probabilities.values()), posterior[:-1] / np.sum(posterior), rtol=1e-9)


@pytest.mark.parametrize(
    "day", [{}, {"separation": 1.0}, {"offset": 2.0}, {"scale": 2.0}, {"offset": -1.5, "scale": 0.5}], ids=str
)
def test_the_confidence_holds_on_a_day_that_is_unlike_calibration(day):
    rng, rule = np.random.default_rng(0), Rule(GRID, 0.9, False)
    meant = rng.choice(list(GRID), 150)
    ended = [Selection(rule, MODEL).add_until_decided(draw(rng, GRID, symbol, 20, **day)) for symbol in meant]
    right = [selection.symbol == symbol for selection, symbol in zip(ended, meant, strict=True) if selection.decided]
    assert len(right) > 140
    assert stats.binomtest(sum(right), len(right), 0.9, "less").pvalue > 0.05


@pytest.mark.parametrize(
    ("offset", "scale", "n"), [(0, 1, 200), (1.5, 1, 200), (0, 2, 200), (1, 2, 500), (-1, 2, 200), (2, 3, 200)]
)
def test_noise_rarely_gives_a_command(offset, scale, n):
    rng, rule = np.random.default_rng(0), Rule(PANEL, 0.95, True)
    noises = (draw(rng, PANEL, None, 10, offset=offset, scale=scale) for _ in range(n))
    n_commands = sum(Selection(rule, MODEL).add_until_decided(noise).symbol is not None for noise in noises)
    assert stats.binomtest(n_commands, n, 0.05, "greater").pvalue > 0.05


@pytest.mark.parametrize("value", [1e3, 1e300, np.inf])
def test_one_artifact_decides_nothing(value):
    selection = Selection(Rule(PANEL, 0.9, False), MODEL)
    assert not selection.add(1, value)
    assert selection.add_until_decided(draw(np.random.default_rng(0), PANEL, "stop", 10)).symbol == "stop"


def test_thousands_of_flashes_do_not_underflow():
    layout = grid_layout(["AB", "CD"])
    flashes = draw(np.random.default_rng(0), layout, "C", 500, separation=4)
    selection = Selection(Rule(layout, None, True), MODEL).add_until_decided(flashes)
    assert (selection.symbol, selection.probability, selection.n_flashes) == ("C", 1.0, 2000)


def test_a_selection_ends_at_the_first_flash_that_reaches_the_confidence():
    flashes = draw(np.random.default_rng(1), GRID, "=", 15)
    endless, stopping = Selection(Rule(GRID, None, False), MODEL), Selection(Rule(GRID, 0.99, False), MODEL)
    assert stopping.symbol is None
    course = []
    for flash in flashes:
        endless.add(*flash), stopping.add(*flash)
        course.append(endless.probability)
    first = np.argmax(np.array(course) >= 0.99)
    assert (stopping.symbol, stopping.n_flashes, stopping.probability) == ("=", first + 1, course[first])
    with pytest.raises(ValueError, match="NaN"):
        endless.add(1, np.nan)


def test_the_model_recovers_what_drew_the_values():
    rng = np.random.default_rng(0)
    is_target, selections = rng.random(20_000) < 1 / 6, np.arange(20_000) // 200
    values = 5 + 2 * (rng.standard_normal(20_000) + 1.2 * is_target + rng.permutation(50 * [-0.5, 0.5])[selections])
    values[7] = 1e9
    model = ScoreModel.fit(values, is_target, selections)
    found = [model.centre, model.deviation, model.separation, model.drift]
    np.testing.assert_allclose(found, [5, 2, 1.2, 0.5], rtol=0.1)
