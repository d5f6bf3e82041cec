"""The table of mean scores: estimators in rows, noise levels in columns."""

from typing import TYPE_CHECKING

from ...options.design import SCORES
from ...validation import ALPHA

if TYPE_CHECKING:
    from ._result import Comparison


def beats_all(comparison: "Comparison", label: str, sigma: float) -> bool:
    """Whether an estimator is significantly better than every other that has scores at this σ."""
    scores, tests = comparison.scores, comparison.tests
    rivals = set(scores["estimator"][scores["sigma"] == sigma]) - {label}
    decided = tests[(tests["sigma"] == sigma) & (tests["p_holm"] <= ALPHA)]
    beaten = {
        *decided["b"][(decided["a"] == label) & (decided["difference"] > 0)],
        *decided["a"][(decided["b"] == label) & (decided["difference"] < 0)],
    }
    return bool(rivals) and beaten == rivals


def table_contents(comparison: "Comparison") -> tuple[list[list[str]], list[str]]:
    """The header and the rows; then the caption and the footnotes."""
    settings, means = comparison.settings, comparison.subject_means()
    scoring, n_subjects = settings["scoring"], means["subject"].nunique()
    heads = [f"sigma={sigma:g}" for sigma in settings["sigmas"]] if settings["noise"] else [SCORES[scoring]]
    rows = [["estimator", *heads]]
    for label in settings["estimators"]:
        rows.append([label])
        for sigma in settings["sigmas"]:
            values = means[scoring][(means["estimator"] == label) & (means["sigma"] == sigma)]
            cell = f"{100 * values.mean():.1f}" if len(values) else "failed"
            cell += "*" if beats_all(comparison, label, sigma) else ""
            rows[-1].append(cell + (f" (n={len(values)})" if 0 < len(values) < n_subjects else ""))

    cells = [cell for row in rows[1:] for cell in row[1:]]
    whose = f"mean over {n_subjects} subjects" if n_subjects > 1 else "one subject"
    notes = [f"{SCORES[scoring]} in %, {whose}."]
    if any("*" in cell for cell in cells):
        notes.append("* Better than every other estimator (paired randomization tests, Holm's p at most 0.05).")
    elif len(rows) > 2:
        notes.append("No estimator is significantly better than all the others.")
    if any("(n=" in cell for cell in cells):
        notes.append("(n=...) marks a mean over fewer subjects, which is not comparable with the others.")
    failures = comparison.failures
    if len(failures):
        notes.append(f"{len(failures)} of {len(failures) + len(comparison.scores)} tasks failed.")
    return rows, notes + comparison.notes
