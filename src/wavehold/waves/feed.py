"""Reads the stream of previews on behalf of a stage that uses them."""

from collections import deque

import numpy as np

from wavehold.signals import SAME_INSTANT_S, Array, Preview


class PreviewFeed:
    """Gives the first `channels` of the preview in force, weighted by its confidence.

    A preview comes into force `handover` seconds after its stamp, not when it arrives. So every
    stage uses the same one, and a replay the same as the run, however long the fit took.
    """

    def __init__(self, channels: int, handover: float) -> None:
        self._channels, self._handover = channels, handover
        self._previews: deque[Preview] = deque(maxlen=32)

    def add(self, preview: Preview) -> None:
        usable = preview.leads.size > 0 and preview.values.shape[1] >= self._channels
        if not (usable and np.isfinite(preview.values).all()):
            return
        if self._previews and preview.time < self._previews[-1].time:
            self._previews.clear()
        self._previews.append(preview)

    def ahead(self, now: float, leads: Array) -> Array:
        """A row of channels for each lead (s) after `now`; zeros where nothing is known."""
        for preview in reversed(self._previews):
            if now - preview.time >= self._handover - SAME_INSTANT_S:
                return preview.weighted(leads + (now - preview.time))[:, : self._channels]
        return np.zeros((len(leads), self._channels))
