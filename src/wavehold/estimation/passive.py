"""The passive observer of dynamic positioning, with its wave filter: a stand-in for the EKF."""

import math
from collections import deque
from dataclasses import dataclass

import casadi as ca
import numpy as np

from wavehold.craft.actuators import InputHistory
from wavehold.craft.base import Craft
from wavehold.errors import InputError
from wavehold.settings import setting
from wavehold.signals import (
    SAME_INSTANT_S,
    Actuation,
    Array,
    Estimate,
    Level,
    Motion,
    Preview,
    SeaState,
    Status,
    Wrench,
)
from wavehold.symbolic import Kernel, Symbol, runge_kutta
from wavehold.waves.feed import PreviewFeed

_SETTLING_SAMPLES = 20  # before the size of the innovations is known well enough to gate on


@dataclass(frozen=True)
class ObserverSettings:
    """The passive observer. It measures the pose along the craft's free axes."""

    enabled: bool = setting(False, "Use this observer in place of the Kalman filter.")
    wave_period_s: float = setting(1.0, "The wave filter's period at the start.", "s", at_least=0.1)
    retune: bool = setting(True, "Move the wave filter to the peak that the sea state finds.")
    retune_s: float = setting(5.0, "Time constant of that move.", "s", above=0.0)
    handover_s: float = setting(2.0, "A sea state acts this long after its stamp.", "s", at_least=0)
    wave_damping: float = setting(0.1, "λ: the relative width of the waves' peak.", above=0.0)
    notch_damping: float = setting(1.0, "ζ: the notch passes λ/ζ at its centre.", above=0.0)
    cutoff: float = setting(1.2255, "The low-pass corner over the waves' frequency.", above=1.0)
    velocity_rad_s: float = setting(1.0, "Bandwidth of the velocity estimate.", "rad/s", above=0.0)
    bias_rad_s: float = setting(0.2, "Bandwidth of the slow force estimate.", "rad/s", at_least=0.0)
    bias_memory_s: float = setting(1000.0, "Time in which that force is forgotten.", "s", above=0.0)
    gate: float = setting(8.0, "An innovation beyond this many times the usual is wild.", above=0)
    patience: int = setting(3, "Wild samples in a row after which they are believed.", at_least=1)
    restart_s: float = setting(5.0, "A longer gap in the samples restarts it.", "s", above=0.0)

    def __post_init__(self) -> None:
        if self.notch_damping < self.wave_damping:
            raise InputError(
                "observer.notch_damping is below wave_damping, which amplifies the waves; raise it"
            )


class PassiveObserver:
    """Splits the measured pose into slow motion and wave motion (Fossen and Strand 1999).

        ξ̇₁ = ξ₂ − 2(ζ − λ)(ω_c/ω₀) ỹ        ξ̇₂ = −ω₀² ξ₁ − 2λω₀ ξ₂ + 2ω₀(ζ − λ) ỹ
        ẋ = f(x, u, w, Jᵀ(b + K₄ ỹ)) + ω_c ỹ on the pose        ḃ = −b/T + K₃ ỹ

    ỹ is the measured pose less the craft's own and ξ₂, and J turns the twist into the pose's rate.
    A previewed wave w is a known input, which leaves the filter only the remainder.

    K₄ = M ω_c ω_v and K₃ = K₄ ω_b set the bandwidths of the velocity and the bias. Retuning moves
    ω₀ and ω_c. A lower notch lags more, so K₄ then keeps its first value, for up to an octave.
    The states are (ω₀ξ₁, ξ₂), whose size does not change with ω₀.
    """

    def __init__(self, craft: Craft, settings: ObserverSettings, feed: PreviewFeed) -> None:
        self._craft, self._settings, self._feed = craft, settings, feed
        self._axes, self._size = list(craft.axes), len(craft.state_names)
        self._is_angle = np.array(craft.axes) >= 3
        self._step, self._outputs = _kernels(craft, settings)
        self._inputs = InputHistory(len(craft.actuators.axes), memory=2 * settings.restart_s)
        self._sea_states: deque[SeaState] = deque(maxlen=32)
        self.frequency = self._wanted = 2 * np.pi / settings.wave_period_s
        self._time = -math.inf
        self._start(np.zeros(6))
        self.outliers = self.late = self.restarts = 0

    def on_preview(self, preview: Preview) -> None:
        self._feed.add(preview)

    def on_command(self, command: Actuation) -> None:
        self._inputs.add_command(command, self._craft.actuators)

    def on_sea_state(self, sea: SeaState) -> None:
        if self._settings.retune and 0 < sea.motion_frequency < math.inf:
            self._sea_states.append(sea)

    def on_motion(self, motion: Motion) -> tuple[Estimate, Wrench] | None:
        """Take a sample and give the new estimate of the slow motion. A late one is dropped."""
        elapsed, longest = motion.time - self._time, self._settings.restart_s
        if not math.isfinite(motion.time) or abs(elapsed) <= SAME_INSTANT_S:
            return None
        if -longest <= elapsed < 0:
            self.late += 1
            return None
        followed = 0 < elapsed <= longest
        if followed:
            self._retune(motion.time, elapsed)
            self._advance(motion, elapsed)
        if not (followed and np.isfinite(self._state).all()):
            if not np.isfinite(motion.pose[self._axes]).any():
                return None
            self.restarts += math.isfinite(self._time)
            self._start(motion.pose)
        self._time = motion.time
        return self._estimate()

    def status(self, now: float) -> Status:
        counts = {"outliers": self.outliers, "late": self.late, "restarts": self.restarts}
        values = {name: str(count) for name, count in counts.items()}
        values["wave_filter_rad_s"] = f"{self.frequency:.3g}"
        if not math.isfinite(self._time):
            return Status(now, "observer", Level.STALE, "waiting for odom", values)
        if self._strikes.any():
            return Status(now, "observer", Level.WARN, "rejecting outliers", values)
        return Status(now, "observer", Level.OK, "tracking", values)

    def _start(self, pose: Array) -> None:
        count = len(self._axes)
        pose = np.where(np.isfinite(pose), pose, 0.0)
        self._state = np.r_[self._craft.at_rest(pose), np.zeros(3 * count)]
        self._measured = pose[self._axes]
        self._strikes, self._usual, self._samples = np.zeros(count), np.zeros(count), 0

    def _retune(self, now: float, elapsed: float) -> None:
        """A sea state acts a fixed time after its stamp, so a replay tunes as the run did."""
        waiting, settings = self._sea_states, self._settings
        while waiting and not 0 <= now - waiting[0].time < settings.handover_s - SAME_INSTANT_S:
            if 0 < waiting[0].time - now <= settings.restart_s:
                break  # it overtook the samples that it was made from
            self._wanted = waiting.popleft().motion_frequency
        self.frequency *= (self._wanted / self.frequency) ** -math.expm1(
            -elapsed / settings.retune_s
        )

    def _advance(self, motion: Motion, elapsed: float) -> None:
        """Integrate the continuous observer, with the measurement a straight line between samples.

        Over a gap that line would miss whole waves, so the model runs alone until near its end.
        """
        settings, start = self._settings, self._time
        change = motion.pose[self._axes] - self._measured
        change[self._is_angle] = (change[self._is_angle] + np.pi) % (2 * np.pi) - np.pi
        used = self._believed(change / math.sqrt(elapsed))
        change = np.where(used, change, 0.0)
        lowered = 2 * np.pi / (settings.wave_period_s * self.frequency)
        bandwidth = settings.velocity_rad_s * min(max(lowered, 1.0), 2.0)
        fastest = self.frequency * (2 * settings.notch_damping + settings.cutoff) + bandwidth
        longest = min(self._craft.longest_step, 1.5 / fastest)
        pieces = list(self._inputs.pieces(start, motion.time, longest))
        middles = np.array([begin - start + duration / 2 for begin, duration, _ in pieces])
        heard_from, rate = elapsed - 2 / self.frequency, change / elapsed
        waves = self._feed.ahead(start, middles)
        for (begin, duration, u), w, middle in zip(pieces, waves, middles, strict=True):
            line = self._measured + rate * (begin - start)
            heard = used * (middle >= heard_from)
            inputs = (self._state, u, w, line, rate, heard, self.frequency, bandwidth, duration)
            self._state = self._step(*inputs)[0].copy()
        expected = self._outputs(self._state, waves[-1])[0]
        self._measured = np.where(used, self._measured + change, expected)

    def _believed(self, jump: Array) -> Array:
        """Which axes to use. One that keeps jumping away has really moved."""
        settings, present = self._settings, np.isfinite(jump)
        power = np.where(present, jump, 0.0) ** 2
        wild = (power > settings.gate**2 * self._usual + 1e-12) & (
            self._samples > _SETTLING_SAMPLES
        )
        self.outliers += int(wild.any())
        self._strikes = (self._strikes + 1) * wild
        used = present & (~wild | (self._strikes > settings.patience))
        self._samples += 1
        self._usual += used * (power - self._usual) / min(self._samples, 10 * _SETTLING_SAMPLES)
        return used

    def _estimate(self) -> tuple[Estimate, Wrench]:
        craft, time, state = self._craft, self._time, self._state[: self._size].copy()
        channels = self._feed.ahead(time, np.zeros(1))[0]
        bias, still = self._outputs(self._state, channels)[1].copy(), np.zeros(6)
        previewed = craft.wave_force(state, channels)[0].copy()
        estimate = Estimate(time, craft.state_names, state, bias, still, bias, still, previewed)
        return estimate, Wrench(time, bias)


def _kernels(craft: Craft, settings: ObserverSettings) -> tuple[Kernel, Kernel]:
    """One step of the observer; and the pose that it expects, with its bias as a body wrench."""
    x, u, w, d = craft.symbols()
    count, axes = len(craft.axes), list(craft.axes)
    rate = craft.dynamics(x, u, w, d)
    to_body = ca.jacobian(rate[:count], x[count : 2 * count]).T
    inverse_mass = ca.jacobian(rate[count : 2 * count], d)
    rest = ca.vertcat(x, u, w, d)
    mass = ca.inv(ca.evalf(ca.substitute(inverse_mass, rest, ca.SX.zeros(rest.shape))))

    names = ("phase", "wave", "bias", "line", "slope", "heard")
    phase, wave, bias, line, slope, heard = (ca.SX.sym(name, count) for name in names)
    frequency, bandwidth, h, clock = (ca.SX.sym(name) for name in ("w0", "wv", "h", "clock"))
    expected = craft.motion(x, w)[0][axes] + wave
    error = heard * (line + slope * clock - expected)
    cutoff, width = settings.cutoff * frequency, settings.wave_damping
    notch = 2 * (settings.notch_damping - width)
    # The mass belongs to the body's axes and the bias to the world's.
    push = cutoff * bandwidth * mass @ to_body @ error
    corrected = ca.substitute(rate, d, to_body @ bias + push)
    corrected[:count] += cutoff * error
    state = ca.vertcat(x, phase, wave, bias, clock)
    change = ca.vertcat(
        corrected,
        frequency * wave - notch * cutoff * error,
        frequency * (notch * error - phase - 2 * width * wave),
        settings.bias_rad_s * ca.solve(to_body, push) - bias / settings.bias_memory_s,
        1,
    )

    def derivative(at: Symbol) -> Symbol:
        return ca.substitute(change, state, at)

    after = runge_kutta(derivative, ca.vertcat(state[:-1], 0), h)[:-1]
    return (
        Kernel.of(
            "observe", [state[:-1], u, w, line, slope, heard, frequency, bandwidth, h], [after]
        ),
        Kernel.of("expect", [state[:-1], w], [expected, craft.spread(to_body @ bias)]),
    )
