"""``bci-cvc replay``."""

import sys
from argparse import ArgumentParser, Namespace

from ..options.online import ReplayOptions
from ..options.reading import Reading
from ._flags import add_flags, given
from ._output import Output, output


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a continuous recording")
    add_flags(parser, "playing", ReplayOptions)
    add_flags(parser, "reading files", Reading)


def run(arguments: Namespace) -> Output:
    from ..online import replay
    from ..recordings import read_playback

    options = ReplayOptions(**given(arguments, ReplayOptions))
    playback = read_playback(arguments.file, Reading(**given(arguments, Reading)))
    sent = replay(playback, options, lambda message: print(f"bci-cvc: {message}", file=sys.stderr))
    return output(arguments, f"Played {sent['samples']:,} samples and {sent['markers']:,} markers.", sent)
