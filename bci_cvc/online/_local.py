"""Keep the Lab Streaming Layer on this computer, for the demo, the tests and the benchmark."""

import re
import uuid
from pathlib import Path

# No comments, and no spaces but these: liblsl takes a file that it cannot parse for none, and then uses the network.
_SETTINGS = b"""\
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
AddressesOverride = {127.0.0.1}
Interfaces = {127.0.0.1}
TTLOverride = 0
[lab]
KnownPeers = {127.0.0.1}
SessionID = bci-cvc-%b
[log]
level = 0
"""


def local_environment(folder: Path) -> dict[str, str]:
    """Write the settings into a folder. Returns the variable that a process needs before its first call to LSL.

    Processes with this variable see each other's streams, and no others.
    """
    path = folder.resolve() / "lsl_api.cfg"
    path.write_bytes(_SETTINGS % uuid.uuid4().hex.encode())
    return check_local({"LSLAPICFG": str(path)})


def check_local(environment: dict[str, str]) -> dict[str, str]:
    """Return ``environment`` if it leads liblsl to exactly these settings."""
    path = Path(environment.get("LSLAPICFG", ""))
    pattern = re.escape(_SETTINGS) % rb"\w+"
    if not (path.is_absolute() and path.is_file() and re.fullmatch(pattern, path.read_bytes())):
        raise OSError(
            f"LSLAPICFG ({path}) does not lead to the settings that keep LSL on this computer, so it would use the "
            "network. Check that the folder for temporary files can be written to."
        )
    if not str(path).isascii():  # on Windows liblsl cannot open such a path
        raise OSError(f"liblsl may fail to open {path}, and use the network. Set TMPDIR to a folder with a plain name.")
    return environment
