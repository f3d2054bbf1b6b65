"""Bracketing, as in FLAC: try a value, step until the ground rests or runs away, and bisect."""

from dataclasses import dataclass, field

import numpy as np

from fdsim._records import stored
from fdsim.analyses.rig import Flow, Rig
from fdsim.engine import fields
from fdsim.engine.state import State
from fdsim.errors import InputError, NotConverged
from fdsim.materials.invariants import shear_intensity

_LONGEST_TRIAL = 120  # windows
_SMALLEST_FACTOR, _LARGEST_FACTOR = 1e-3, 1e6


@stored("bracket")
@dataclass
class Bracket:
    """The search on one grid. A trial's severity rises toward failure: the pressure, its negative, or ln F."""

    value: float
    tolerance: float
    scale: float
    stride: float  # of severity, until there is a trial on each side
    start: State  # the last equilibrium
    scatter: float = np.inf
    stood: float = -np.inf
    failed: float = np.inf
    undecided: list[float] = field(default_factory=list)
    trial: float | None = None
    speeds: list[float] = field(default_factory=list)
    readings: list[float] = field(default_factory=list)
    failure: State | None = None
    settled: bool = False

    def advance(self, rig: Rig) -> Flow:
        """Run one window of the present trial."""
        if self.trial is None:
            self.trial = float(np.log(self.value)) if rig.question.reduces_strength else rig.question.sense * self.value
        if not self.speeds:
            rig.state.blocks[:] = self.start.blocks
            rig.state.velocity[:] = rig.state.straining[:] = 0
        rig.set_unknown(self._unknown(rig, self.trial))
        flow = rig.run_window()
        if rig.stepper.damping.viscosity:
            rig.restart_from(flow)
        self.readings.append(self._unknown(rig, self.trial))
        self.speeds.append(float(np.sqrt(rig.stepper.mass @ (flow.velocity**2).sum(axis=1))))
        if self._at_rest(rig, flow):
            self.stood, self.start = self.trial, rig.state.copy()
        elif self._running_away(rig, flow):
            self.failed, self.failure = self.trial, rig.state.copy()
        elif len(self.speeds) >= _LONGEST_TRIAL:
            self.undecided.append(self.trial)
        else:
            return flow
        self.speeds = []
        self._choose_trial(rig)
        if self.settled and self.failure is not None:
            # End on the failure, which shows the mechanism and warms the next grid.
            rig.state.blocks[:], rig.state.velocity[:] = self.failure.blocks, self.failure.velocity
            rig.state.straining[:] = self.failure.straining
            rig.set_unknown(self._unknown(rig, self.failed))
            flow = rig.run_window()
        return flow

    @staticmethod
    def _unknown(rig: Rig, severity: float) -> float:
        return float(np.exp(severity)) if rig.question.reduces_strength else rig.question.sense * severity

    def _at_rest(self, rig: Rig, flow: Flow) -> bool:
        """The force ratio is below what an overload of the tolerance would leave, and the motion is dying."""
        shear = shear_intensity(flow.stress)
        local = rig.strength(flow.stress) + 0.1 * shear[rig.ground].mean()
        force = rig.gauge.at_corners(fields.lengths(flow.force)).max(axis=0)
        areas = rig.volumes / rig.sizes
        ratio = (force[rig.ground] / np.maximum(local * areas, 1e-300)[rig.ground]).max()
        return bool(ratio < 0.02 * self.tolerance and self.speeds[-1] <= 0.2 * max(self.speeds)) or ratio < 1e-9

    def _running_away(self, rig: Rig, flow: Flow) -> bool:
        """The ground gathers speed, with more power to spare than its stresses could still take up."""
        rising = len(self.speeds) >= 5 and (np.diff(self.speeds[-5:]) > 0).all()
        if not rig.associated:  # its stresses never stop changing
            return bool(rising and flow.elastic_power <= 0.02 * flow.power)
        # A slow vibration gathers speed too, but less and less.
        unflagging = rising and self.speeds[-1] - self.speeds[-2] >= 0.97 * (self.speeds[-4] - self.speeds[-5])
        return bool(rising and flow.elastic_power <= (0.25 if unflagging else 0.05) * flow.excess_power)

    def _choose_trial(self, rig: Rig) -> None:
        between = [trial for trial in self.undecided if self.stood < trial < self.failed]
        low, high = min(between, default=self.failed), max(between, default=self.stood)
        resolution = 2 * self.tolerance * (1 if rig.question.reduces_strength else self.scale)
        if np.isinf(self.stood) or np.isinf(self.failed):
            self.trial = low - self.stride if np.isinf(self.stood) else high + self.stride
            self.stride = min(2 * self.stride, 1.0) if rig.question.reduces_strength else 2 * self.stride
            self._require_in_range(rig, self._unknown(rig, self.trial))
        elif low - self.stood > resolution:
            self.trial = (self.stood + low) / 2
        elif self.failed - high > resolution:
            self.trial = (high + self.failed) / 2
        else:
            stood, failed = self._unknown(rig, self.stood), self._unknown(rig, self.failed)
            self.value, self.scatter, self.settled = (stood + failed) / 2, abs(failed - stood) / 2, True

    def _require_in_range(self, rig: Rig, trial: float) -> None:
        if not rig.question.reduces_strength:
            if self.stride > 100 * self.scale:
                raise NotConverged(f"no trial both stood and failed, out to a pressure of {trial:.4g}")
        elif trial < _SMALLEST_FACTOR and not self.undecided:
            raise InputError(f"the ground cannot stand, even with {1 / _SMALLEST_FACTOR:g} times its strength")
        elif not _SMALLEST_FACTOR <= trial <= _LARGEST_FACTOR:
            raise NotConverged(f"no limit was found, out to a factor of safety of {trial:.3g}")
