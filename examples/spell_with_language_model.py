"""Spell sooner with a character n-gram.

The model counts which letter follows which two in a text file, here Python's own licence. To use another:
``python spell_with_language_model.py my_letters.txt``.
"""

import re
import sys
import sysconfig
from collections import Counter, defaultdict
from collections.abc import Callable
from pathlib import Path

import mne

import bci_cvc

LAYOUT = bci_cvc.grid_layout(["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"])


def ngram_prior(path: str | Path, symbols: list[str], order: int = 3) -> Callable[[list[str]], dict[str, float]]:
    """A function from the symbols so far to the probability of each next one. ``_`` stands for all the layout lacks."""
    text = Path(path).read_text(encoding="utf-8", errors="replace").upper()
    text = re.sub(f"[^{re.escape(''.join(symbols))}]+", "_", text)
    followers = defaultdict(Counter)
    for end, symbol in enumerate(text):
        for start in range(max(end - order + 1, 0), end + 1):
            followers[text[start:end]][symbol] += 1

    def prior(so_far: list[str]) -> dict[str, float]:
        written = "_" * order + "".join(so_far)
        probabilities = dict.fromkeys(symbols, 1 / len(symbols))
        # Each longer context refines the shorter one's answer, as far as it has been seen.
        for length in range(order):
            counts = followers[written[len(written) - length :]]
            probabilities = {key: (counts[key] + 5 * p) / (counts.total() + 5) for key, p in probabilities.items()}
        # A tenth is spread evenly, so that names and corrections can still be spelled.
        return {symbol: 0.9 * p + 0.1 / len(symbols) for symbol, p in probabilities.items()}

    return prior


def record(text: str) -> mne.BaseEpochs:
    raw, flashes = bci_cvc.datasets.simulate_speller(text, LAYOUT)
    return bci_cvc.load_epochs(raw, metadata=flashes)


text_file = sys.argv[1] if len(sys.argv) > 1 else Path(sysconfig.get_path("stdlib")) / "LICENSE.txt"
meant = "THE_LIGHT_ON"
speller, epochs = bci_cvc.Speller(LAYOUT).fit(record("LEARN")), record(meant)
for name, prior in {"no prior": None, "trigrams": ngram_prior(text_file, list(LAYOUT))}.items():
    table = speller.set_params(prior=prior).predict(epochs)
    n_right, n_flashes = sum(table["symbol"] == list(meant)), table["n_flashes"].mean()
    print(f"{name}: {''.join(table['symbol'])}, {n_right} of {len(meant)} right after {n_flashes:.0f} flashes each")
