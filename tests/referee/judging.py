"""Put a request to the library, and compare each figure that it reports with the referee's."""

import io
import json
import re
import tempfile
import time
import traceback
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from unittest import mock

import numpy as np

import paperlib as pl
from paperlib.cli import main
from paperlib.design.measure.evaluate import Evaluation
from paperlib.design.measure.measurement import spec_of

from . import hardware as hw
from . import noise
from . import spherical as sp
from .beam_kinds import twins_of, way_of
from .ellipses import UndecidedError, ellipse_of, motion_of
from .generator import forms_for
from .scenes import Scene, gain, join
from .verdicts import Verdicts, outside_level
from .zones import zone_of
from .zooming import climb

TOLERANCE_DB = 0.05
LIMIT_SLACK_DB = 0.01
FINE = 3  # a disagreement stands only if it survives samples this much denser
_NO_BOUND_DB = -400
_NOTHING_DB = -200  # a level below this is as good as no lobe


@dataclass
class Outcome:
    """Disagreements are (check, text). Refusals, and what stays undecided, are messages."""

    disagreements: list = field(default_factory=list)
    refusals: list = field(default_factory=list)
    undecided: list = field(default_factory=list)
    checks: list = field(default_factory=list)
    library_s: float = 0.0


def _function(element, azimuth_deg, elevation_deg):
    return gain(element, sp.direction(azimuth_deg, elevation_deg))


def _all_at_once(elements, azimuth_deg, elevation_deg):
    u = sp.direction(azimuth_deg, elevation_deg)
    return np.stack([gain(each, u) for each in elements], axis=-1)


def _formula(element):
    """The library's own formula, if it has one."""
    kind, value, azimuth, elevation = element
    if kind == "cosine":
        return pl.cosine_element(value, azimuth_deg=azimuth, elevation_deg=elevation)
    if kind == "dipole":
        return pl.dipole_element(sp.direction(azimuth, elevation), length=value)
    return partial(_function, element)


def in_form(elements, form):
    """The library's `element`, in one of `forms_for` them. Isotropic ones make a constant."""
    if not elements:
        return None if form == "formulas" else lambda azimuth_deg, elevation_deg: 1.0
    if form == "one function":
        return partial(_all_at_once, elements) if elements[1:] else partial(_function, *elements)
    if form.startswith("oriented"):
        upright = (*elements[0][:2], 0, 90)
        pattern = _formula(upright) if form == "oriented" else partial(_function, upright)
        return pl.oriented(pattern, [sp.direction(*each[2:]) for each in elements])
    make = _formula if form == "formulas" else partial(partial, _function)
    patterns = [make(each) for each in elements]
    return patterns if len(patterns) > 1 else patterns[0]


def arguments_of(request):
    """The keywords of the library's call."""
    options = dict(request.options)
    for name, kind in ("sectors", pl.Sector), ("limits", pl.Limit):
        if name in options:
            options[name] = [kind(**vars(each)) for each in options[name]]
    if "hardware" in options:
        options["hardware"] = pl.Hardware(**options["hardware"])
    form = options.pop("form", "formulas")
    if request.elements:
        options["element"] = in_form(request.elements, form)
    return options | ({} if request.call == "measure" else {"progress": False})


def _noting(leads):
    """Note where the library finds each level. A lobe there may be too slight for any sampling."""
    level_of = Evaluation.level_db.fget

    def level_db(evaluation):
        worst = evaluation.worst
        leads.append(np.hstack([worst.direction, worst.steering, worst.ratio]))
        return level_of(evaluation)

    return mock.patch.object(Evaluation, "level_db", property(level_db))


def judge(request):
    hearing = _Hearing(request)
    try:
        with hearing.step(request.call):
            hearing.run()
    except Overtime:
        hearing.fail("out of time", f"the library had taken {hearing.outcome.library_s:.0f} s")
    return hearing.outcome


class _Hearing:
    def __init__(self, request):
        self.request, self.options, self.outcome = request, request.options, Outcome()
        self.leads, self.is_poor_twin = [], False

    def call(self, function, *args, **options):
        """Call the library, on its own clock."""
        start = time.process_time()
        try:
            with _noting(self.leads):
                return function(*args, **options)
        except ValueError as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            if "paperlib" not in Path(place.filename).parts or not place.line.startswith("raise"):
                raise  # no refusal, but a slip
            raise _RefusedError(re.sub(r"-?\d+\.?\d*", "#", str(error))[:110]) from None
        finally:
            self.outcome.library_s += time.process_time() - start

    @contextmanager
    def step(self, name):
        try:
            yield
        except _RefusedError as refusal:
            if name == self.request.call or (name == "then tolerance" and self.is_poor_twin):
                self.outcome.refusals.append(f"{name}: {refusal}")
            else:  # what the library has made, it must take back
                self.fail(f"{name} refused", str(refusal))
        except UndecidedError as reason:
            self.outcome.undecided.append(str(reason))
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            where = f"{Path(place.filename).name}:{place.lineno}"
            self.fail(f"{name} raised", f"{type(error).__name__}: {error} ({where})")

    def fail(self, check, text):
        self.outcome.disagreements.append((check, text))

    def require(self, check, holds, text):
        self.outcome.checks.append(check)
        if not holds:
            self.fail(check, text)

    def compare(self, check, reported, interval_at):
        """Require a level to lie within `interval_at(fineness)`."""
        value = max(_NOTHING_DB, -np.inf if reported is None else reported)
        for fineness in 1, FINE:
            low, high = np.maximum(interval_at(fineness), _NOTHING_DB)
            if agrees := low - TOLERANCE_DB <= value <= high + TOLERANCE_DB:
                break
        if high - low > 1 and check != "outside_db":
            self.outcome.undecided.append(f"{check}: slight lobes leave more than 1 dB open")
        true = f"{low:.3f}" if high - low < 1e-3 else f"{low:.3f} to {high:.3f}"
        self.require(check, agrees and reported == reported, f"reported {reported}, true {true}")

    def scene(self, result, fineness=1):
        positions = np.asarray(result.positions)
        look = sp.direction(result.azimuth_deg, result.elevation_deg)
        hints = ()
        if getattr(result, "worst_steering_deg", None) and (result.band or result.scan_deg):
            hints = (np.append(sp.direction(*result.worst_steering_deg), result.worst_multiple),)
        zone, options = (
            zone_of(result.region, positions, look, self.options.get("outer_deg")),
            self.options,
        )
        if "field_of_view_deg" in options:
            centre = options.get("field_of_view_center_deg")
            axis = look if centre is None else sp.direction(*centre)
            zone = zone.seeing(axis, np.radians(options["field_of_view_deg"]))
        squints = "hardware" in options and "band" in options
        squint = hw.squint_of(positions, zone, look, options["band"]) if squints else None
        if squints and self.request.call == "shape_beam":  # whose limits stay where they are
            squint = hw.staying(look)
        return Scene(
            positions,
            np.asarray(result.weights),
            look,
            zone,
            self.request.elements,
            self.options.get("band", (1, 1)),
            np.radians(self.options.get("scan_deg", 0)),
            hints=hints,
            fineness=fineness,
            leads=tuple(self.leads[-8:]) * (fineness > 1),
            squint=squint,
            in_groups=hw.offsets_in(options["subarrays"], positions)
            if "subarrays" in options
            else None,
            steered=options.get("steer_elements", False),
            calibration=options.get("calibration", 1.0),
        )

    def verdicts(self, result, fineness=1, **changes):
        """The referee for a result; `changes` are to its scene, as in a trial."""
        scene, options = self.scene(result, fineness), self.options
        live = np.delete(scene.positions, options.get("dead", []), axis=0)
        ellipse = twins = way = None
        if self.request.call == "difference_beam":
            way = way_of(scene, options.get("plane"))
            twins = twins_of(scene, way, sp.direction(*result.peaks_deg.T))
        if self.request.call != "shape_beam" and getattr(result, "half_width_deg", None):
            widths = getattr(result, "half_widths_deg", [result.half_width_deg] * 2)
            sizes = spec_of(result).main_lobe.sizes
            is_given = "half_width_deg" in options or "sidelobe_db" not in options
            cone = is_given and widths[0] == widths[1]
            ellipse = ellipse_of(scene, widths, live, cone=cone, first_axis=way, claimed=sizes)
        motion = ellipse.motion if ellipse else motion_of(scene, live)
        limits = getattr(result, "limits", options.get("limits", ()))  # `best` may have shed some
        sectors = options.get("sectors", ())
        scene = replace(scene, **changes)
        if twins is not None and changes:  # errors move them
            twins = climb(scene, join(twins, scene.nominal))[0][:, :3]
        return Verdicts(scene, ellipse, sectors, limits, motion, twins)

    def run(self):
        request, failure = self.request, None
        leading = [] if request.positions is None else [request.positions]
        try:
            result = self.call(getattr(pl, request.call), *leading, **arguments_of(request))
        except pl.Unreachable as error:
            result, failure = error.best, error
        if request.call == "optimize_frequencies":
            for design, hertz in zip(result.designs, self.options["frequencies_hz"], strict=True):
                scaled = request.positions * hertz / self.options["speed"]
                self.require("positions", np.allclose(design.positions, scaled), "not as given")
                self.design(design, failure)
            return
        if request.call == "codebook":
            self.codebook(result, failure)
            if errors := request.follow_ups.get("tolerance"):
                with self.step("then tolerance"):
                    self.tolerance_of_beams(result, errors)
            return
        self.as_asked(result)
        if request.call == "place":
            self.placement(result, failure)
        elif request.call == "measure":
            self.measurement(result)
        else:
            self.design(result, failure)
        for name, value in request.follow_ups.items():
            if name in ("tolerance", "forms") or request.call != "measure":
                with self.step(f"then {name}"):
                    getattr(self, f"then_{name}")(result, value)

    def as_asked(self, result):
        """The scene is built from the result, so that must repeat the request."""
        options, same = self.options, True
        if self.request.positions is not None:
            same = np.allclose(result.positions, self.request.positions)
        if "azimuth_deg" in options:
            asked = sp.direction(options["azimuth_deg"], options.get("elevation_deg", 0))
            same &= np.allclose(self.scene(result).look, asked)
        same &= result.region == options.get("region", result.region)
        self.require("as asked", same, "other positions, look direction or region")

    def design(self, design, failure):
        options, level = self.options, design.sidelobe_db
        verdicts = cache(partial(self.verdicts, design))
        scene, beam = verdicts(1).scene, verdicts(1).beam
        if self.request.call == "difference_beam":
            reach = verdicts(1).ellipse.reach(join(beam.twins, scene.nominal)).max()
            self.require("twins", reach < 1.01, f"a twin lies at {reach:.2f} half-widths")
            if reach >= 1.01:
                return
        pinned = not self.request.call.endswith("beam") and options.get("pin_peak", True)
        held = pinned and (failure is None or failure.cause != "pinned peak")
        pinned = held and not options.get("hardware")  # whose top may lie a little aside
        if options.get("goal") == "directivity" and not design.half_width_deg:
            self.compare("level", level, lambda fineness: verdicts(fineness).lobe_level())
        else:
            self.compare("level", level, lambda each: verdicts(each).design_level(pinned=pinned))
        if self.request.call != "shape_beam":
            bound = design.lower_bound_db
            is_below = bound <= max(level, _NO_BOUND_DB) + 1e-6
            self.require("bound", is_below, f"{bound} lies above the level {level}")
        self.require("dead", not scene.weights[options.get("dead", [])].any(), "have weights")
        self.transmitter(design, scene, failure)
        if "hardware" in options:
            self.hardware(design, scene, held and failure is None)
        if failure is not None:
            return
        if "goal" in options:
            self.goal(design)
        if "sidelobe_db" in options:
            self.require("target", level <= options["sidelobe_db"] + 1e-6, f"missed: {level}")
        self.require("limits", len(design.limits) == len(options.get("limits", ())), "dropped")
        self.limits_hold(verdicts(1))
        if "nulls_deg" in options:
            nulls = join(sp.direction(*np.transpose(options["nulls_deg"])), scene.nominal)
            depth = sp.db(scene.field(nulls).max() / np.abs(scene.weights).sum())
            self.require("nulls", depth < -120, f"only {depth:.1f} dB below the sum of the weights")

    def goal(self, design):
        """The figure that was to be highest is true, and lies below its bound."""
        is_gain = self.options["goal"] == "gain"
        reported = design.efficiency_db if is_gain else design.directivity_db
        true_db = noise.efficiency_db if is_gain else noise.directivity_db
        self.compare("goal", reported, lambda each: np.full(2, true_db(self.scene(design, each))))
        if design.upper_bound_db is not None:
            gap = design.upper_bound_db - reported
            self.require("upper bound", gap > -1e-3, f"it lies {-gap} dB below the design")
            self.require("optimal", gap < 0.051 or not design.optimal, f"with a gap of {gap}")
            if not design.optimal:
                self.outcome.undecided.append(f"{self.options['goal']}: not proven optimal")

    def then_rival(self, design, _):
        """The narrowest beam meets the same SLL, and so must not beat the goal's own design."""
        options = arguments_of(self.request) | {"goal": "width"}
        try:
            rival = self.call(pl.optimize, self.request.positions, **options)
        except (pl.Unreachable, _RefusedError):
            return
        figure = "efficiency_db" if self.options["goal"] == "gain" else "directivity_db"
        lead = getattr(rival, figure) - getattr(design, figure)
        is_beaten = lead > TOLERANCE_DB or design.sidelobe_db > self.options["sidelobe_db"]
        self.require("rival", not is_beaten, f"it meets the SLL, and leads by {lead:.2f} dB")

    def transmitter(self, design, scene, failure):
        options, arrivals = self.options, scene.arrivals(scene.look, 1.0)
        if self.request.call != "difference_beam":
            field = 1 if self.request.call == "shape_beam" else abs(arrivals @ scene.weights)
            loss = sp.db(abs(arrivals).sum() * abs(scene.weights).max() / field)
            self.require("taper loss", abs(loss - design.taper_loss_db) < 1e-4, f"it is {loss}")
        if failure is None and "max_taper_loss_db" in options:
            excess = design.taper_loss_db - options["max_taper_loss_db"]
            self.require("taper loss kept", excess < 1e-4, f"missed by {excess}")
        if failure is None and self.request.call != "shape_beam":
            floor_db = options.get("min_efficiency_db", -10) or -131
            if "min_white_noise_gain_db" in options:
                floor_db = options["min_white_noise_gain_db"] - 10 * np.log10(len(scene.weights))
            margin = design.efficiency_db - floor_db
            self.require("efficiency kept", margin > -1e-3, f"missed by {-margin}")
        if "subarrays" in options:
            bits = options.get("hardware", {}).get("phase_bits")
            shared = hw.shares_weights(scene, options["subarrays"], options["steer_elements"], bits)
            self.require("subarrays", shared, "their weights differ")

    def hardware(self, design, scene, held):
        faults = hw.faults_of_codes(design, self.options["hardware"])
        self.require("codes", not faults, ", ".join(faults))
        if held:
            error = hw.pointing_error(scene)
            self.require("pointing", error < 0.101, f"the top is {error:.3f} beamwidths aside")
        if scene.squint and not self.request.call.endswith("beam"):
            for m, angle, loss in zip(
                scene.band, design.band_squint_deg, design.band_squint_loss_db, strict=True
            ):
                top, field = hw.top_near(scene, scene.squint(m), m)
                true = np.degrees(sp.angle(top, scene.look)), -sp.db(field(scene.look))
                self.require(
                    "squint",
                    np.allclose((angle, loss), true, atol=0.05),
                    f"{angle, loss}, not {true}",
                )
        if design.rounded_weights is None or self.request.call == "difference_beam":
            return
        for name, weights in ("rounded", design.rounded_weights), ("ideal", design.ideal_weights):
            level = getattr(design, f"{name}_sidelobe_db")
            if level < -1:
                other = cache(partial(self.verdicts, design, weights=weights))
                self.compare(f"{name} level", level, lambda each, o=other: o(each).design_level())
        if held and "Plain rounding does not" not in design.message:
            excess = design.sidelobe_db - design.rounded_sidelobe_db
            self.require("no worse than rounding", excess <= 1e-9, f"by {excess}")

    def codebook(self, book, failure):
        scenes = [self.scene(each) for each in book.designs]
        asked = sp.direction(np.array(self.options["azimuths_deg"]), self.options["elevations_deg"])
        self.require("as asked", np.allclose([each.look for each in scenes], asked), "other looks")
        for design in book.designs:
            self.design(design, failure)
        if len(book.neighbours):
            way = sp.unit(np.linspace(*asked, 20_001))
            gains = [
                abs(s.arrivals(way, 1.0) @ sp.unit(s.weights.view(float)).view(complex))
                for s in scenes
            ]
            true = np.full(2, sp.db(np.max(gains, axis=0).min()))
            self.compare("crossover", book.crossover_gains_db[0], lambda _: true)

    def tolerance_of_beams(self, book, errors):
        """Each beam's trials are true, and a trial of the book has the worst of them."""
        alone_db = [self.then_tolerance(design, errors).levels_db for design in book.designs]
        check = self.call(pl.check_tolerance, book, progress=False, **errors)
        self.require(
            "worst beam", np.allclose(check.levels_db, np.max(alone_db, axis=0)), "differs"
        )

    def limits_hold(self, verdicts):
        if verdicts.limits:
            margin = verdicts.margins().min()
            self.require("limits hold", margin >= -LIMIT_SLACK_DB, f"missed by {-margin:.3f} dB")

    def margins(self, check, reported, verdicts):
        margins = cache(lambda fineness: verdicts(fineness).margins())
        self.require(check, len(reported) == len(verdicts(1).limits), "not one for each limit")
        for index, value in enumerate(reported):
            # Beyond 60 dB either way, a margin is the depth of a null, or of an empty area.
            self.compare(
                check,
                float(np.clip(value, -60, 60)),
                lambda fineness, index=index: np.full(2, margins(fineness)[index].clip(-60, 60)),
            )

    def measurement(self, measured):
        verdicts = cache(partial(self.verdicts, measured))
        scene = verdicts(1).scene
        if sp.dimensions(scene.positions) == 1 and not scene.zone.is_cut:
            raise UndecidedError("the beam of a line is a cone")
        self.compare("measure", measured.sidelobe_db, lambda each: verdicts(each).lobe_level())
        if "limits" in self.options:
            self.margins("margins", measured.limit_margins_db, verdicts)
        if "azimuth_deg" not in self.options:
            found = sp.db(scene.beam_field(join(scene.look, scene.nominal)))
            self.compare("beam found", found, lambda each: verdicts(each).peak_db())
            if "region" not in self.options:
                whole = replace(scene, zone=zone_of("sphere", scene.positions, scene.look))
                lost = Verdicts(whole).peak_db()[0] - found
                self.require("beam found", lost < 20, f"another direction is {lost:.1f} dB higher")

    def placement(self, placed, failure):
        verdicts = cache(partial(self.verdicts, placed))

        def level(fineness):
            if placed.half_width_deg is None:
                return verdicts(fineness).lobe_level()
            return verdicts(fineness).design_level(pinned="equal_weights" in self.options)

        self.compare("placed level", placed.sidelobe_db, level)
        gaps = sp.length(placed.positions[:, None] - placed.positions) + 9 * np.eye(
            len(placed.weights)
        )
        self.require("spacing", gaps.min() >= self.options["min_spacing"] - 1e-9, f"{gaps.min()}")
        if failure is None:
            self.limits_hold(verdicts(1))

    def then_measure(self, design, _):
        measured = self.call(design.measure)
        if self.request.call != "optimize":
            self.same_level("design.measure()", measured.sidelobe_db, design)
            return

        def level(fineness):
            return Verdicts(self.scene(measured, fineness)).lobe_level()

        self.compare("design.measure()", measured.sidelobe_db, level)

    def same_level(self, check, reported, design):
        level = -np.inf if reported is None else reported  # both say that there is no sidelobe
        agrees = np.isclose(level, design.sidelobe_db, rtol=0, atol=TOLERANCE_DB)
        self.require(check, agrees, f"reported {reported}, but the design {design.sidelobe_db}")

    def then_file(self, design, suffix):
        element = arguments_of(self.request).get("element")
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / f"weights.{suffix}"
            self.call(pl.write_weights, path, design)
            if element is None:
                with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
                    status = self.call(main, ["measure", str(path), "--json"])
                self.require("paperlib measure", not status, err.getvalue().strip())
                if not status:
                    level = json.loads(out.getvalue())["sidelobe_db"]
                    self.same_level("paperlib measure", level, design)
            measured = self.call(self.call(pl.read_weights, path).measure, element=element)
            self.same_level("stored.measure()", measured.sidelobe_db, design)

    def then_outside(self, design, _):
        if self.request.call == "optimize" and self.scene(design).width < 10:
            # It is found afresh, since the referee must learn where.
            reported = self.call(lambda: replace(design).outside_db)
            self.compare(
                "outside_db",
                reported,
                lambda each: outside_level(self.scene(design, each), design.sidelobe_db),
            )

    def then_forms(self, result, _):
        """The same element values must give the same lobes, whatever carries them."""
        same = ("azimuth_deg", "elevation_deg", "region", "outer_deg")
        view = {name: getattr(result, name) for name in same}
        figures = {}
        for form in forms_for(self.request.elements):
            element = in_form(self.request.elements, form)
            found = self.call(pl.measure, result.positions, result.weights, element=element, **view)
            figures[form] = max(found.sidelobe_db or -np.inf, -120), found.first_null_width_deg or 0
        spreads = np.ptp(list(figures.values()), axis=0)
        self.require("forms", (spreads < TOLERANCE_DB).all(), f"level and null width: {figures}")

    def then_tolerance(self, result, errors):
        # The manual refuses this check to a difference beam with sidelobes above -3 dB.
        self.is_poor_twin = self.request.call == "difference_beam" and result.sidelobe_db > -3
        level_db = errors.get("level_db", float(np.clip((result.sidelobe_db or -20) + 2, -140, -1)))
        errors = errors | {"level_db": level_db}
        check = self.call(pl.check_tolerance, result, progress=False, **errors)
        limits, passes = self.verdicts(result).limits, []
        generator, count = np.random.default_rng(errors["seed"]), len(result.weights)
        for trial in range(errors["trials"]):
            moved = errors.get("position_error", 0) * generator.standard_normal((count, 3))
            phases = (
                np.radians(errors["phase_error_deg"]) * generator.standard_normal((2, count))[1]
            )
            gains = 10 ** (errors.get("gain_error_db", 0) * generator.standard_normal(count) / 20)
            changes = {"errors": moved, "weights": result.weights * gains * np.exp(1j * phases)}
            verdicts = cache(partial(self.verdicts, result, **changes))
            self.compare(
                "trial level",
                check.levels_db[trial],
                lambda fineness, verdicts=verdicts: verdicts(fineness).trial_level(),
            )
            margins = check.limit_margins_db[trial] if limits else np.empty(0)
            if limits:
                self.margins("trial margins", margins, verdicts)
            passes.append(check.levels_db[trial] <= level_db and all(margins >= -LIMIT_SLACK_DB))
        share = check.share_meeting
        self.require("share", np.isclose(share, np.mean(passes)), f"{share}, not {np.mean(passes)}")
        return check


class Overtime(BaseException):
    """A request has used up its time. No handler of ordinary errors may swallow this."""


class _RefusedError(Exception):
    """The library raised ValueError; one of the referee's own must not pass for that."""
