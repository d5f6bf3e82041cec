"""The sizes past which a file is refused."""

MOST_BYTES, MOST_TABLE_BYTES, MOST_CHANNELS = 32 * 10**9, 2 * 10**9, 4096


def check_channel_count(count: int) -> None:
    """Refuse a file with too many channels. A reader asks before it makes room for what a header claims."""
    if count > MOST_CHANNELS:
        raise ValueError(f"It has {count:,} channels, and the limit is {MOST_CHANNELS:,}.")
