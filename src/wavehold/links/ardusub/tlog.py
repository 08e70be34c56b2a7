"""Replays a ground station's telemetry log (.tlog) through the decoding of a live link."""

from collections.abc import Iterator
from pathlib import Path

from wavehold.errors import InputError
from wavehold.links.ardusub.telemetry import Output, Telemetry
from wavehold.links.ardusub.wire import Wire, mavlink

_STAMP_BYTES = 8
_OVERHEAD = {mavlink.PROTOCOL_MARKER_V1: 8, mavlink.PROTOCOL_MARKER_V2: 12}
_PLAUSIBLE_S = (1e9, 4e9)  # 2001 to 2096


class TlogReplay:
    """Iterate for each signal, on the log's own clock. `telemetry` is the state at that moment."""

    def __init__(self, path: Path, telemetry: Telemetry) -> None:
        try:
            self._data = path.read_bytes()
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}; check the path") from error
        self._path, self.telemetry = path, telemetry
        self.bad_frames = 0

    def __iter__(self) -> Iterator[Output]:
        wire, telemetry, heard = Wire(None, 0, 0), self.telemetry, False
        for time, frame in self._records():
            for message in wire.decode(frame):
                if telemetry.take(message, time):
                    heard = True
                    if message.get_type() == "ATTITUDE":
                        telemetry.clock.on_arrival(message.time_boot_ms / 1e3, time)
                    yield from telemetry.signals(time, time)
            self.bad_frames = wire.bad_frames
        if not heard:
            raise InputError(
                f"{self._path} has no message from the autopilot; check that it is a .tlog, "
                "and ardusub.vehicle_id"
            )

    def _records(self) -> Iterator[tuple[float, bytes]]:
        """Each frame, with the big-endian time in µs that precedes it. Damage is skipped."""
        data, place = self._data, 0
        while (start := place + _STAMP_BYTES) + 3 <= len(data):
            time = int.from_bytes(data[place:start], "big") / 1e6
            if data[start] not in _OVERHEAD or not _PLAUSIBLE_S[0] < time < _PLAUSIBLE_S[1]:
                place += 1
                continue
            signed = data[start] == mavlink.PROTOCOL_MARKER_V2 and data[start + 2] & 1
            place = start + _OVERHEAD[data[start]] + data[start + 1] + 13 * signed
            yield time, data[start:place]
