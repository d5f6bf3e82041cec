"""Decide live: ``StreamDecoder`` for any acquisition loop, and the Lab Streaming Layer around it."""

from ._console import Console as Console
from ._decoder import StreamDecoder
from ._demo import spell_live as spell_live
from ._local import check_local as check_local, local_environment as local_environment
from ._replay import replay as replay
from ._session import Session as Session

__all__ = ["StreamDecoder"]
