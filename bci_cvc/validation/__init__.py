"""Folds, the one loop over them, scores, tests against chance, and the tasks that analyses are made of."""

from ._analysis import Analysis as Analysis, Setup as Setup
from ._decoders import Decoder as Decoder, as_decoders as as_decoders
from ._feed import FEATURES as FEATURES, Training as Training
from ._folds import Fold as Fold, make_folds as make_folds
from ._foreign import FittedForeign as FittedForeign, fit_foreign as fit_foreign
from ._loop import (
    CrossValidation as CrossValidation,
    Job as Job,
    cross_validate as cross_validate,
    over_folds as over_folds,
)
from ._pairwise import ALPHA as ALPHA, over_blocks as over_blocks, pairwise_tests as pairwise_tests
from ._permutation import ChanceTest as ChanceTest, chance_test as chance_test
from ._scores import Predictions as Predictions, log_odds as log_odds
from ._shuffler import Shuffler as Shuffler
from ._subject import Subject as Subject
from ._tasks import Content as Content, OneAtATime as OneAtATime, Outcome as Outcome, Store as Store, Task as Task
