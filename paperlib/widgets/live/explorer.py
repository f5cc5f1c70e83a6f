"""The model behind the explorer: any array, the iteration, the optimum and Dolph's line."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...analysis.metrics import measure
from ...convergence import Synthesis
from ...core.checks import Floats, as_positions, as_positive
from ...core.geometry import uniform_line
from ...core.wording import Vocabulary
from ...design.io.layouts import Layout
from ...design.io.layouts.reader import parse_layout
from ...dolph import dolph_weights
from ...synthesis import synthesize
from .arrays import check_size, offset_of, one_cut_warning, resampled, with_offset
from .memory import remembered
from .model import Model
from .moves import Moves
from .optimum import optimum_curve
from .outcomes import Outcome, avoids_the_miss, outcome_of, why_keep_is_drawn
from .scene import Curve, Elements, Json, Scene

_ARRAY = "array"  # the key of the scene's one array
_PASTED = "pasted coordinates"
_ITERATION = "paper's iteration"
_VIEW_ONLY = "iteration", "polar", "full_circle", "optimum"  # controls that change no design
_GRATING_LOBE = "Steered this far, a half-wave line has a grating lobe above the level."
_LEAST_OFFSET_RANGE = 0.5
# A file that needs an option to be read is a case for the command.
_READER_OPTIONS = "columns", "key", "transpose", "decimal", "encoding", "unit"
_TERMS = {name: f"'paperlib design --{name}'" for name in _READER_OPTIONS}
_TERMS["layout radius"] = "'paperlib design --radius'"
_TERMS |= {"read_patterns": "'paperlib design --patterns'", "wavelength_m": "the wavelength"}

_synthesize = remembered(synthesize)


class ExplorerModel(Model):
    """Holds each array exactly as it was given.

    The values "count", "offset" and "iteration" are None until the reader sets them. Until then,
    their sliders only show the array's own figures, and nothing is read back from them.
    """

    vocabulary = Vocabulary(_TERMS, has_arguments=False)

    def __init__(self, arrays: Mapping[str, ArrayLike], values: Mapping[str, Any]) -> None:
        super().__init__(values)
        self._arrays: dict[str, Floats | bytes] = {
            name: as_positions(positions) for name, positions in arrays.items()
        }
        self._last_wavelength_m = self.values["wavelength_m"]  # the last that was above 0
        self._optimum: Curve | None = None
        self._sliders: dict[str, Json] = {}
        self.reset()

    def set(self, name: str, value: Any) -> None:
        """Take a control's value. That of "upload" is a file's "name" and its "content"."""
        if name == "paste" and not value.strip():  # the box was only emptied
            return
        if name == "upload":
            self._add_file(value["name"], value["content"])
        elif name == "paste":
            self._add_file(_PASTED, value.encode())
        else:
            super().set(name, value)
        if name == "array":
            self.reset()
        if name == "wavelength_m":
            self._follow_wavelength()
        if name not in _VIEW_ONLY:
            self._outdate()

    def move(self, array: str, index: int, x: float, y: float) -> None:
        """Displace an element."""
        self.set("moves", self.values["moves"].with_step(None, index, x, y))

    def reset(self) -> None:
        """Return to the array as it was given."""
        self.values |= {"moves": Moves(), "count": None, "offset": None}
        self._outdate()

    def _add_file(self, name: str, content: bytes) -> None:
        """Put a file on the menu, and choose it. If it cannot be read, the scene says why."""
        self._arrays[name] = content
        self.set("array", name)

    def _follow_wavelength(self) -> None:
        """Keep what the reader did to a file's array the same in metres."""
        wavelength_m = self.values["wavelength_m"]
        if not (wavelength_m and wavelength_m > 0):
            return
        factor = self._last_wavelength_m / wavelength_m
        self._last_wavelength_m = wavelength_m
        try:
            layout = self._layout()
        except ValueError:  # the file cannot be read, which the scene says
            return
        if layout and layout.unit != "wavelengths":
            self.values["moves"] = self.values["moves"].scaled(factor)
            if self.values["offset"] is not None:
                self.values["offset"] *= factor

    def _outdate(self) -> None:
        self.values["iteration"] = None
        if self._optimum:
            self._optimum = replace(self._optimum, is_stale=True)

    def _layout(self) -> Layout | None:
        """Return the chosen array's layout, if it is from a file."""
        name = self.values["array"]
        chosen = self._arrays[name]
        return _read(chosen, name) if isinstance(chosen, bytes) else None

    def _as_given(self) -> Floats:
        """Return the chosen array in wavelengths."""
        if layout := self._layout():
            wavelength_m = as_positive("wavelength_m", self.values["wavelength_m"])
            return layout.in_wavelengths(wavelength_m)
        return as_positions(self._arrays[self.values["array"]])

    def _reshaped(self, given: Floats) -> Floats:
        """Apply the sliders that the reader has moved, and have the others show the array."""
        # The paper measures offsets from the x-axis, but a file's origin may be anywhere.
        axis_y = float(given[:, 1].mean()) if self._layout() else 0.0
        count = self.values["count"] or len(given)
        self._sliders["count"] = {"value": count}  # first, so that a refused one can be set back
        positions = resampled(given, count)
        offset = own_offset = offset_of(positions, axis_y)
        if self.values["offset"] is not None:
            offset = self.values["offset"]
            positions = with_offset(positions, axis_y, offset)
        reach = np.ceil(10 * max(_LEAST_OFFSET_RANGE, own_offset, abs(offset))) / 10
        self._sliders["offset"] = {"min": -float(reach), "max": float(reach), "value": offset}
        return positions

    def scene(self, *, settle: bool) -> Scene:
        """Run the iteration. The optimum is slow, so the last one stays until `settle` is set."""
        given = self._as_given()
        check_size(given)
        moves, level_db = self.values["moves"], self.values["sidelobe_db"]
        positions = moves(self._reshaped(given))
        check_size(positions)

        curves = [self._iteration_curve(positions)]
        if rescue := self._rescue(positions):
            curves.append(rescue)
        is_due = self.values["optimum"] and (not self._optimum or self._optimum.is_stale)
        if is_due and settle:
            self._optimum = optimum_curve(positions, level_db, self.values["azimuth_deg"], _ARRAY)
        if self.values["optimum"] and self._optimum:
            curves.append(self._optimum)
        curves.append(_dolph_curve(len(positions), level_db, self.values["azimuth_deg"]))
        return Scene(
            curves=curves,
            arrays={_ARRAY: Elements(positions, moves.of(None, len(positions)))},
            target_db=level_db,
            warning=one_cut_warning(given, level_db),
            why_keep=why_keep_is_drawn(self.values["target_phases"]) if rescue else "",
            note=self._note(given, len(positions)),
            polar=self.values["polar"],
            stop_deg=360 if self.values["full_circle"] else 180,
            is_settled=settle or not is_due,
        )

    def _synthesis(self, positions: Floats, reading: str) -> Synthesis:
        return _synthesize(
            positions,
            self.values["sidelobe_db"],
            azimuth_deg=self.values["azimuth_deg"],
            target_phases=reading,
            warn=False,
        )

    def _iteration_curve(self, positions: Floats) -> Curve:
        """Return the iteration's result, or the step of it that the reader has picked."""
        result = self._synthesis(positions, self.values["target_phases"])
        returned = [step.weights is result.weights for step in result.history].index(True)
        picked = self.values["iteration"]
        step = returned if picked is None else min(picked, result.iterations)
        self._sliders["iteration"] = {"max": max(result.iterations, 1), "value": step}
        if step == returned:
            return Curve("iteration", _ITERATION, result, _ARRAY, outcome=outcome_of(result))
        measured = measure(positions, result.history[step].weights, region="half-plane")
        remark = f"This is step {step} of {result.iterations}; the result is step {returned}."
        return Curve("iteration", _ITERATION, measured, _ARRAY, outcome=Outcome(remark=remark))

    def _rescue(self, positions: Floats) -> Curve | None:
        """Return the curve of "keep", if that avoids a miss of the chosen reading."""
        chosen = self._synthesis(positions, self.values["target_phases"])
        if not outcome_of(chosen).failure:
            return None
        kept = self._synthesis(positions, "keep")
        if not avoids_the_miss(kept, chosen):
            return None
        name = f"{_ITERATION}, with keep"
        return Curve("keep", name, kept, _ARRAY, style=2, outcome=outcome_of(kept))

    def _note(self, given: Floats, count: int) -> str:
        """Say how the array was read from its file, and whether it is resampled."""
        sentences = []
        if layout := self._layout():
            scale = f"in {layout.unit or 'metres, as it states no unit'}"
            if layout.unit != "wavelengths":
                scale += f", and the wavelength is {self.values['wavelength_m']:g} m"
            x, y, z = np.ptp(given, axis=0)
            sentences += [
                f"The layout was read {scale}.",
                f"As given, it spans {x:.3g} wavelengths along x, {y:.3g} along y "
                f"and {z:.3g} along z.",
                *layout.notes,
            ]
        if count != len(given):
            sentences.append(
                f"The {len(given)} elements are resampled to {count}. That keeps the outline and "
                "the mean spacing, but not such detail as pairs or alternating offsets."
            )
        return " ".join(sentences)

    def control_states(self) -> dict[str, Json]:
        """Return the menu of arrays, and the sliders that show the array's own figures."""
        menu = {"options": list(self._arrays), "value": self.values["array"]}
        return {"array": menu, **self._sliders}

    def file_options(self, curve: Curve) -> Json:
        """Return a file's own names for the elements, and the wavelength that it was read at."""
        layout, positions = self._layout(), curve.result.positions
        if layout is None:
            return {}
        options: Json = {}
        if len(layout.names) == len(positions):
            options["layout"] = Layout(positions, layout.names, "wavelengths")
        if layout.unit != "wavelengths":
            options["wavelength_m"] = self.values["wavelength_m"]
        return options


@lru_cache(4)
def _read(content: bytes, name: str) -> Layout:
    try:
        return parse_layout(content, name)
    except ValueError as error:
        if _TERMS["columns"] in str(error):
            raise ValueError(f"{error}. Here, head the columns x, y and z instead") from None
        raise


@lru_cache(4)
def _dolph_curve(count: int, sidelobe_db: float, azimuth_deg: float) -> Curve:
    """Return a uniform half-wave line of as many elements, for comparison."""
    line = uniform_line(count)
    steering = np.exp(-2j * np.pi * line[:, 0] * np.cos(np.radians(azimuth_deg)))
    weights = dolph_weights(count, sidelobe_db) * steering
    measured = measure(line, weights, azimuth_deg=azimuth_deg, region="half-plane")
    has_a_grating_lobe = bool(outcome_of(measured, sidelobe_db).failure)
    outcome = Outcome(remark=_GRATING_LOBE if has_a_grating_lobe else "")
    return Curve("dolph", "uniform Dolph-Chebyshev", measured, array=None, outcome=outcome)
