"""Roundness by multi-step error separation, resampling whole traces (section 4).

Trace l is C(θ − φ_l) + S(θ): the component, turned by its index angle, plus the spindle. For each
harmonic that is a least-squares problem in two complex unknowns, which is solved in closed form.
"""

from math import sqrt
from typing import Annotated

import numpy as np
from pydantic import Field
from typing_extensions import TypedDict

from keycomp.engine.errors import InputError
from keycomp.engine.fields import AS_FLOAT, AS_INT
from keycomp.engine.numerics.arrays import Floats
from keycomp.engine.tools.resampling import Resampled, Summary, check_same_length, counts_of
from keycomp.engine.wording import listed

Bounded = Annotated[float, Field(gt=-1e100, lt=1e100), AS_FLOAT]
_INSEPARABLE = 1e-9
_PROFILE_POINTS = 720


class Profiles(TypedDict):
    """At equal steps from 0°."""

    component: list[float]
    spindle: list[float]


class Independent(TypedDict):
    """The bound of section 4.2 on u of either out-of-roundness, were all points independent."""

    u: float
    tau: float
    residual: float


class RoundnessAnswer(TypedDict):
    component: Summary
    spindle: Summary
    profiles: Profiles
    independent: Independent
    # Resamples whose angles cannot separate some harmonic. They are left out.
    inseparable: int
    description: str
    warnings: list[str]


class RoundnessRequest(Resampled):
    angles: list[Bounded] = Field(
        min_length=2, max_length=200, description="Index angles in degrees."
    )
    traces: list[Annotated[list[Bounded], Field(max_length=20_000)]] = Field(
        description="One for each angle, equally spaced from 0°."
    )
    harmonics: Annotated[int, Field(ge=2, le=1000), AS_INT] = Field(
        description="The highest. Harmonics 0 and 1 are left out."
    )

    def compute(self) -> RoundnessAnswer:
        check_same_length("angles", len(self.angles), traces=self.traces)
        coefficients, residual = self._fourier()
        q = len(self.angles)
        orders = np.arange(2, self.harmonics + 1)
        turns = np.exp(1j * np.outer(np.radians(np.mod(self.angles, 360)), orders))
        separation = 1 - np.abs(turns.mean(axis=0)) ** 2
        if (lost := orders[separation < _INSEPARABLE]).size:
            named = listed([*map(str, lost[:8]), "more"] if len(lost) > 8 else map(str, lost))
            message = (
                f"cannot separate component from spindle at harmonic {named}. Add another "
                "angle, or stop below it"
            )
            raise InputError.at("angles", message=message)
        terms = np.hstack([turns, coefficients, turns * coefficients]).view(float)
        points = max(1024, 2 ** int(np.ceil(np.log2(16 * self.harmonics))))

        def profiles(counts: Floats) -> Floats:
            """Component and spindle, for those rows of `counts` that separate every harmonic."""
            mu, plain, turned = np.split((counts @ terms / q).view(complex), 3, axis=1)
            determinant = 1 - np.abs(mu) ** 2
            good = determinant.min(axis=1) >= _INSEPARABLE
            numerators = np.array([turned - mu * plain, plain - mu.conj() * turned])
            solved = numerators[:, good] / determinant[good]
            return np.fft.irfft(np.pad(solved, [(0, 0), (0, 0), (2, 0)]), points, norm="forward")

        own = profiles(np.ones((1, q)))[:, 0]
        blocks = self.draws(q, points // 2)
        ranges = np.hstack([np.ptp(profiles(counts_of(block)), axis=-1) for block in blocks])
        if (inseparable := self.trials - ranges.shape[1]) > 0.9 * self.trials:
            message = "are too few to resample: nearly no resample separates every harmonic"
            raise InputError.at("angles", message=message)
        tau = sqrt(np.sum(1 / (q * separation)))
        places = np.arange(_PROFILE_POINTS) * points / _PROFILE_POINTS
        shown = [np.interp(places, np.arange(points), each).tolist() for each in own]
        left_out = (
            f"{inseparable:,} of the {self.trials:,} resamples cannot separate some harmonic, and "
            "were left out."
        )
        return {
            "component": self.summary(np.ptp(own[0]), ranges[0]),
            "spindle": self.summary(np.ptp(own[1]), ranges[1]),
            "profiles": {"component": shown[0], "spindle": shown[1]},
            "independent": {
                "u": 2 * sqrt(2 / min(map(len, self.traces))) * tau * residual,
                "tau": tau,
                "residual": residual,
            },
            "inseparable": inseparable,
            "description": (
                f"Harmonics 2 to {self.harmonics} of component and spindle were separated from {q} "
                "traces by least squares. Out-of-roundness is a profile's highest point less its "
                f"lowest. Whole traces were resampled {self.trials:,} times (seed {self.seed}), "
                "which keeps the correlation along each (Cox, Harris and Lazzari, 2004)."
            ),
            "warnings": [left_out] if inseparable else [],
        }

    def _fourier(self) -> tuple[np.ndarray, float]:
        """Each trace's coefficients from harmonic 2, and the mean scatter about the series."""
        coefficients, residuals = [], []
        for number, trace in enumerate(self.traces):
            if (spare := len(trace) - 2 * self.harmonics - 1) < 0:
                message = (
                    f"has {len(trace)} points, and {self.harmonics} harmonics need "
                    f"{2 * self.harmonics + 1}"
                )
                raise InputError.at("traces", number, message=message)
            spectrum = np.fft.rfft(np.subtract(trace, trace[0]), norm="forward")
            coefficients.append(spectrum[2 : self.harmonics + 1].copy())
            spectrum[: self.harmonics + 1] = 0
            rest = np.fft.irfft(spectrum, len(trace), norm="forward")
            residuals.append(np.linalg.norm(rest) / sqrt(spare or 1))
        return np.array(coefficients), float(np.mean(residuals))
