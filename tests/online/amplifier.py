"""An amplifier and a stimulus program for the tests: ``amplifier.py FILE.npz SOURCE_ID UNIT``.

It sends microvolts in single precision. Each line ``START STOP`` of its input plays those samples and their markers,
``restart`` closes the EEG stream and opens it again, and ``second`` opens one more.
"""

import json
import sys

import numpy as np
import pylsl

path, source_id, unit = sys.argv[1:]
recording = np.load(path)


def open_eeg(name):
    info = pylsl.StreamInfo(name, "EEG", len(recording["names"]), 100, "float32", source_id)
    info.set_channel_labels(recording["names"].tolist())
    if unit:
        info.set_channel_units(unit)
    return pylsl.StreamOutlet(info)


eeg = open_eeg("amplifier")
markers = pylsl.StreamOutlet(pylsl.StreamInfo("task", "Markers", 1, 0, "string", "task"))
zero = pylsl.local_clock() - 30
print(json.dumps(zero), flush=True)
for line in sys.stdin:
    if line.strip() == "restart":
        del eeg
        input()
        eeg = open_eeg("amplifier")
    elif line.strip() == "second":
        second = open_eeg("other amplifier")
        print(0, flush=True)
    else:
        start, stop = map(int, line.split())
        assert eeg.wait_for_consumers(200) and markers.wait_for_consumers(200)
        for onset, name in zip(recording["onsets"], recording["markers"], strict=True):
            if start <= round(100 * onset) < stop:
                markers.push_sample([str(name)], zero + onset)
        samples = np.ascontiguousarray(1e6 * recording["samples"][:, start:stop].T, np.float32)
        eeg.push_chunk(samples, (zero + np.arange(start, stop) / 100).tolist())
