"""Files as recorders write them, made from the formats' descriptions and not with the package's own code."""

import struct

import numpy as np

from bci_cvc.options.reading import Reading
from bci_cvc.recordings._formats import open_file

STATE_BITS = {"Running": 1, "StimulusCode": 16, "StimulusType": 1, "PhaseInSequence": 2, "StimulusBegin": 1, "Key": 9}


def opened(path, **options):
    return open_file(path, Reading(**options))


def events_of(raw):
    samples = np.round(raw.annotations.onset * raw.info["sfreq"]).astype(int)
    return list(zip(samples.tolist(), raw.annotations.description.tolist(), strict=True))


def bci2000(signal, states, sample_type="int16", **parameters):
    """``signal`` is (n_times, n_channels). The states are packed without regard for the bytes' edges."""
    n_times, n_channels = signal.shape
    parameters = {
        "SamplingRate": "100Hz",
        "SourceChOffset": f"{n_channels}" + " 0" * n_channels,
        "SourceChGain": f"{n_channels}" + " 1" * n_channels,
    } | parameters
    lines, packed, bit = ["[ State Vector Definition ] "], np.zeros(n_times, np.int64), 0
    for name, n_bits in STATE_BITS.items():
        lines.append(f"{name} {n_bits} 0 {bit // 8} {bit % 8}")
        packed += np.asarray(states.get(name, 0), np.int64) << bit
        bit += n_bits
    lines += ["[ Parameter Definition ] ", *(f"Source list {k}= {v} % % % // a b" for k, v in parameters.items()), ""]
    first = f"BCI2000V= 1.1 HeaderLen= ###### SourceCh= {n_channels} StatevectorLen= 4 DataFormat= {sample_type}"
    header = "\r\n".join([first, *lines, ""])
    records = np.empty(n_times, [("signal", sample_type, (n_channels,)), ("states", "<u4")])
    records["signal"], records["states"] = signal, packed
    return header.replace("######", f"{len(header):6}").encode() + records.tobytes()


def _chunk(tag, content):
    return b"\x04" + struct.pack("<IH", len(content) + 2, tag) + content


def xdf_stream(number, name, kind, sfreq, times, values, channels=(), offsets=()):
    """The chunks of one stream. ``values`` are rows of numbers, or texts; ``channels`` are (label, type, unit)."""
    is_text = isinstance(values, list)
    described = "".join(
        f"<channel><label>{a}</label><type>{b}</type><unit>{c}</unit></channel>" for a, b, c in channels
    )
    xml = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{1 if is_text else values.shape[1]}"
        f"</channel_count><nominal_srate>{sfreq}</nominal_srate><channel_format>{'string' if is_text else 'float32'}"
        f"</channel_format><desc><channels>{described}</channels></desc></info>"
    )
    own = struct.pack("<I", number)
    chunks = [_chunk(2, own + xml.encode())]
    chunks += [_chunk(4, own + struct.pack("<dd", time, offset)) for time, offset in offsets]
    for start in range(0, len(times), 50):
        samples = []
        for time, value in zip(times[start : start + 50], values[start : start + 50], strict=True):
            content = bytes([1, len(value.encode())]) + value.encode() if is_text else value.astype("<f4").tobytes()
            samples.append(b"\x08" + struct.pack("<d", time) + content)
        chunks.append(_chunk(3, own + bytes([1, len(samples)]) + b"".join(samples)))
    return b"".join(chunks)


def xdf(*streams):
    return b"XDF:" + _chunk(1, b"<info><version>1.0</version></info>") + b"".join(streams)
