"""Decide live: ``StreamDecoder`` for any acquisition loop, and the Lab Streaming Layer around it."""

from ._decoder import StreamDecoder

__all__ = ["StreamDecoder"]
