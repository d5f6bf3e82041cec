"""What is kept of other people, to start a new one from."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from ..._base.archive import write_archive
from ..._base.checks import listing
from ..._base.names import canonical_name
from ..._base.types import Array
from ..._base.warnings import warn
from .._features import ERPFeatures
from .._new_data import Origin
from .._saved import layout_content, read_layout
from ._grid import Grid
from ._member import Member
from ._pool import sharing_with

if TYPE_CHECKING:
    from .._classifier import ERPClassifier

# The odds from which the classes' shares overrule their order.
_SWAPPING_ODDS = 20


@dataclass(frozen=True, repr=False, eq=False)
class Population:
    """Other people's backgrounds and mean responses, from ``fit_population``. It holds nobody's epochs.

    Attributes
    ----------
    classes : list
    channels : list of str
        Those of ``classifier()``.
    notes : list of str
        How the members differ, and what is left out for that reason.
    """

    saved_as = "population"

    members: dict[str, Member]
    classes: list[Any]
    features: ERPFeatures
    origin: Origin
    notes: list[str]

    @property
    def channels(self) -> list[str]:
        return self.features.channels_

    def classifier(self, *, like: Any = None, priors: Any = None) -> "ERPClassifier":
        """A fitted ``ERPClassifier`` for a new person, without calibration. It takes data in any unit.

        Parameters
        ----------
        like : mne.Epochs or None
            Epochs with the channels, times and preprocessing of the new person, where those are not the
            population's. Neither their samples nor their labels are used.
        priors : None, "equal" or array-like of shape (n_classes,)
            By default the classes' shares in the population.
        """
        from .._classifier import uncalibrated  # a classifier has a population, so this import must wait

        return uncalibrated(self, like, priors)

    def table(self) -> pd.DataFrame:
        """A row for each member. Its ``reliability`` runs from 0 for a response that is all noise to 1."""
        rows = [
            (name, member.summary.n_epochs, len(member.grid.channels), member.trust.mean())
            for name, member in self.members.items()
        ]
        return pd.DataFrame(rows, columns=["member", "n_epochs", "n_channels", "reliability"])

    def positions_of(self, classes: Sequence[Any], counts: Array | None = None) -> list[int]:
        """Where a new person's classes are among these: by name, else by how common they are, else in order."""
        found = [self._position_of(name) for name in classes]
        known = [position for position in found if position is not None]
        if len(set(known)) == len(classes):
            return known
        if len(classes) != len(self.classes) or len(set(known)) < len(known):
            raise ValueError(
                f"The classes {listing(classes)} are not those of the population, {listing(self.classes)}. Give them "
                "the same names, with classes in fit_population or with y."
            )
        are_codes = set(classes) == set(range(len(classes))) and not isinstance(classes[0], bool)  # scikit-learn's
        free = iter(position for position in range(len(classes)) if position not in known)
        positions = list(map(int, classes)) if are_codes else [next(free) if at is None else at for at in found]
        if not known and counts is not None and self._are_swapped(positions, counts):
            positions.reverse()
        elif are_codes:
            return positions
        pairs = zip(classes, positions, found, strict=True)
        guesses = [f"{name!r} is taken for {self.classes[at]!r}" for name, at, by_name in pairs if by_name is None]
        warn(
            f"The population has other classes, so {listing(guesses)}. If that is wrong, a short calibration scores "
            "below chance: give the classes the same names."
        )
        return positions

    def _position_of(self, name: Any) -> int | None:
        if name in self.classes:
            return self.classes.index(name)
        texts, text = [str(own).casefold() for own in self.classes], str(name).casefold()
        return texts.index(text) if text in texts and not isinstance(name, int | float) else None

    def _are_swapped(self, positions: list[int], counts: Array) -> bool:
        """Whether the members' shares of two classes explain the counts far better the other way round."""
        log_counts = np.log(sum(member.summary.counts for member in self.members.values()))
        log_odds = counts @ (log_counts[positions[::-1]] - log_counts[positions])
        return len(positions) == 2 and bool(log_odds > np.log(_SWAPPING_ODDS))

    def with_classes(
        self, classes: Sequence[Any], positions: Sequence[int] | None = None, *, counts: Array | None = None
    ) -> Self:
        """The population with these names for its classes at ``positions``, by default those of ``positions_of``."""
        positions = self.positions_of(classes, counts) if positions is None else positions
        if len(positions) != len(self.classes):
            raise ValueError(
                f"The population has the classes {listing(self.classes)}, but these data have only "
                f"{listing(classes)}. Fit the population to the same classes."
            )
        members = {name: member.reordered(positions) for name, member in self.members.items()}
        return replace(self, members=members, classes=list(classes))

    def members_for(self, grid: Grid) -> list[Member]:
        """Those who share something with a new person."""
        members = list(self.members.values())
        return [members[position] for position in sharing_with(members, grid)]

    def save(self, path: str | PathLike[str]) -> None:
        """Write the population to one file, which ``bci_cvc.load`` reads."""
        write_archive(path, self.saved_as, self.to_content())

    def to_content(self) -> dict[str, Any]:
        """What a saved file holds."""
        return {
            "members": {name: member.to_content() for name, member in self.members.items()},
            "classes": self.classes,
            "layout": layout_content(self.features),
            "origin": self.origin.to_content(),
            "notes": self.notes,
        }

    @classmethod
    def from_content(cls, content: dict[str, Any]) -> Self:
        """The inverse of ``to_content``."""
        members = {name: Member.from_content(member) for name, member in content["members"].items()}
        if {len(member.summary.counts) for member in members.values()} != {len(content["classes"])}:
            raise ValueError("its members do not fit its classes")
        origin = Origin.from_content(content["origin"])
        return cls(members, content["classes"], read_layout(content["layout"]), origin, content["notes"])

    def __sklearn_clone__(self) -> Self:
        return self  # it never changes, and a clone of a classifier must keep what it has learned

    def __repr__(self) -> str:
        # The digest tells two populations apart wherever a classifier is recorded by its repr.
        digest = hashlib.sha256(b"".join(member.responses.tobytes() for member in self.members.values()))
        return f"<Population of {len(self.members)}, {digest.hexdigest()[:8]}>"

    def __str__(self) -> str:
        windows = self.features.windows_
        head = (
            f"Population of {len(self.members)}: {' / '.join(map(str, self.classes))}, on {len(self.channels)} "
            f"channels from {windows.min():.3g} to {windows.max():.3g} s"
        )
        return "\n".join([head, self.table().round(2).to_string(index=False, max_rows=20), *self.notes])


def check_population(population: Any, estimator: Any) -> Population:
    """Return ``population`` if it is one, and the estimator can use it."""
    if not isinstance(population, Population):
        raise TypeError(
            f"population must be a Population, not {type(population).__name__}. Make one with "
            "bci_cvc.fit_population(data), or open a saved one with bci_cvc.load(path)."
        )
    if not isinstance(estimator, str) or canonical_name(estimator) != "spatiotemporal":
        raise ValueError(f"The estimator {estimator!r} cannot use a population. Choose 'spatiotemporal'.")
    return population
