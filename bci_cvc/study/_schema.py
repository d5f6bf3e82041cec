"""The keys of study files and data set descriptions, and their types."""

from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field, create_model

from ..options.declare import options_of
from ..options.design import Design, Robust
from ..options.noise import NoiseOptions, Sweep
from ..options.preprocessing import PreprocessingOptions
from ..options.reading import Reading

_Text = Annotated[str, Field(min_length=1)]


class Section(BaseModel):
    """A table of a TOML file. Unknown keys and wrong types are errors; nothing is converted."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    def given(self) -> dict[str, Any]:
        """The keys that the file sets, so that defaults stay with the functions that take them."""
        return self.model_dump(exclude_unset=True)


def section(*groups: type, table: str | None = None) -> Any:
    """The section with a key for each option of the dataclasses that belongs in ``table``."""
    declared = [entry for group in groups for entry in options_of(group)]
    keys: dict[str, Any] = {name: (option.form, None) for name, _, option in declared if option.table == table}
    return create_model("Options", __base__=Section, **keys)


def arguments(given: Section) -> dict[str, Any]:
    """A section's keys as keyword arguments. TOML has no null, so ``false`` stands for it where it is no switch."""
    keywords = given.given()
    for name, value in keywords.items():
        if value is False and Literal[False] in get_args(type(given).model_fields[name].annotation):
            keywords[name] = None
    return keywords


# Made at import, so mypy cannot know them as classes.
ReadingKeys: Any = section(Reading, PreprocessingOptions)
NoiseKeys: Any = section(Sweep, NoiseOptions)
DatasetKeys: Any = section(Design, table="dataset")
FoldsKeys: Any = section(Design, table="folds")
TestsKeys: Any = section(Design, table="tests")
TopKeys: Any = section(Design, table="")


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


class Dataset(DatasetKeys):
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
    reading: ReadingKeys = ReadingKeys()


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
    robust: Robust = "gross"
    options: dict[str, bool | int | float | str] = {}
    features: Features | None = None


class Noise(NoiseKeys):
    """Options of ``ElectrodeNoise`` and ``noise_sweep``."""

    sigmas: list[float]
    n_repeats: int = Field(Sweep.n_repeats, ge=1, le=10_000)


class Study(TopKeys):
    """A study file. The keys of ``options`` depend on the ``analysis``."""

    title: str = ""
    analysis: str = "compare"
    dataset: _Text | Dataset
    estimators: list[str | Estimator] = Field(min_length=1)
    features: Features = Features()
    folds: FoldsKeys = FoldsKeys()
    noise: Noise | None = None
    tests: TestsKeys = TestsKeys()
    options: dict[str, Any] = Field(default_factory=dict)
