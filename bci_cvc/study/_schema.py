"""The keys of study files and data set descriptions, and their types."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

_Text = Annotated[str, Field(min_length=1)]
_Events = list[str | int] | dict[str, str | int | list[str | int]]


class Section(BaseModel):
    """A table of a TOML file. Unknown keys and wrong types are errors; nothing is converted."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    def given(self) -> dict[str, Any]:
        """The keys that the file sets, so that defaults stay with the functions that take them."""
        return self.model_dump(exclude_unset=True)


class Reading(Section):
    """Options of ``load_epochs``."""

    events: _Events | None = None
    tmin: float | None = None
    tmax: float | None = None
    band: Annotated[list[float], Field(min_length=2, max_length=2)] | Literal[False] | None = None
    session: str | None = None
    task: str | None = None
    sfreq: float | None = None
    unit: str | None = None
    channels: list[str] | None = None
    marker_column: str | None = None
    time_column: str | None = None
    stim_channel: str | None = None


class Simulation(Section):
    """Options of ``simulate_erp``, for a number of subjects."""

    n_subjects: int = Field(ge=1, le=10_000)
    n_epochs: int = Field(600, ge=2)
    n_channels: int = Field(32, ge=1)
    target_share: float = Field(0.2, gt=0, lt=1)
    effect: float = 1.0
    sfreq: float = Field(100.0, ge=25)


class Moabb(Section):
    """A P300 data set of MOABB."""

    name: _Text
    subjects: list[int] | None = None


class Dataset(Section):
    """A data set description. Exactly one of the five sources is set."""

    title: str = ""
    credit: str = ""
    terms: str = ""
    root: str = "."
    root_variable: str | None = None
    files: _Text | None = None
    subjects: dict[str, _Text | list[_Text]] | None = None
    bids: _Text | None = None
    moabb: Moabb | None = None
    simulation: Simulation | None = None
    classes: _Events | None = None
    y: str | None = None
    picks: str | list[str] | None = None
    reading: Reading = Reading()


class Features(Section):
    """Options of ``ERPFeatures``."""

    windows: Annotated[int, Field(ge=1)] | list[list[float]] | None = None
    tmin: float = 0.0
    tmax: float | None = None


class Estimator(Section):
    """One row of the table."""

    name: str
    label: _Text | None = None
    standardize: bool = True
    priors: Literal["equal"] | list[Annotated[float, Field(gt=0)]] | None = None
    options: dict[str, bool | int | float | str] = {}
    features: Features | None = None


class Folds(Section):
    """How the epochs are split."""

    cv: int = Field(default=5, ge=2)
    groups: str | None = None


class Noise(Section):
    """Options of ``ElectrodeNoise`` and ``noise_sweep``."""

    sigmas: list[float]
    n_repeats: int = Field(5, ge=1, le=10_000)
    channels: int | str | list[str] = 1
    kind: str = "white"
    unit: str = "sd"
    rereference: bool = False
    phase: str = "both"
    line_freq: float | None = None


class Tests(Section):
    """The score, and its test against chance."""

    scoring: str = "roc_auc"
    n_permutations: int = Field(default=0, ge=0)
    permutation: str = "fast"


class Study(Section):
    """A study file."""

    title: str = ""
    dataset: _Text | Dataset
    estimators: list[str | Estimator] = Field(min_length=1)
    features: Features = Features()
    folds: Folds = Folds()
    noise: Noise | None = None
    tests: Tests = Tests()
    random_state: int = Field(0, ge=0)
