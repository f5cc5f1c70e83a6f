"""Seeded requests, which cross every kind of array with every kind of beam and option."""

from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np
from scipy.spatial.transform import Rotation

from . import spherical as sp
from .zones import zone_of

WITH_HARDWARE = 1_000_000  # from this seed on, each design has hardware, subarrays or a taper loss
ABOUT_ELEMENTS = 2_000_000  # from this one on, each request is about its elements instead
WITH_GOALS = 3_000_000  # from this one on, each has a goal, a calibration or a field of view
_SHARE_ABOUT_ELEMENTS = 0.1  # of the seeds below all three
_SHARE_WITH_GOALS = 0.2


@dataclass
class Request:
    """Plain data. Sectors and limits are namespaces, and elements as for `scenes.gain`."""

    call: str  # the library's function
    positions: np.ndarray | None
    options: dict
    elements: tuple = ()
    array: str = ""
    follow_ups: dict = field(default_factory=dict)

    @property
    def kind(self):
        ranges = [name for name in ("band", "scan_deg", "hardware") if name in self.options]
        return " + ".join([self.options.get("goal", self.call), *ranges])


def sector(azimuth_deg, extra_db, elevation_deg=(-90, 90)):
    return SimpleNamespace(**locals())


def limit(azimuth_deg, lower_db=None, upper_db=None, elevation_deg=(-90, 90)):
    return SimpleNamespace(**locals())


def grid(counts, spacings):
    ticks = [step * (np.arange(n) - (n - 1) / 2) for n, step in zip(counts, spacings, strict=True)]
    points = np.stack(np.meshgrid(*ticks, indexing="ij"), axis=-1).reshape(-1, len(counts))
    return np.pad(points, ((0, 0), (0, 3 - len(counts))))


def ring(count, radius):
    return radius * sp.direction(360 * np.arange(count) / count)


def turned(positions, angle_deg):
    return Rotation.from_euler("z", angle_deg, degrees=True).apply(positions)


class Dice:
    def __init__(self, seed):
        self.generator = np.random.default_rng(seed)

    def chance(self, share):
        return self.generator.random() < share

    def number(self, low, high):
        return round(float(self.generator.uniform(low, high)), 2)

    def count(self, low, high):
        return int(self.generator.integers(low, high + 1))

    def pick(self, **shares):
        odds = np.array(list(shares.values()), dtype=float)
        return list(shares)[self.generator.choice(len(odds), p=odds / odds.sum())]

    def one_of(self, *choices):
        return choices[self.count(0, len(choices) - 1)]

    def jitter(self, count, sizes):
        return self.generator.uniform(-1, 1, (count, 3)) * sizes


def _array(dice):
    name = dice.pick(
        line=20, jittered_line=14, bent_line=12, grid=10, jittered_grid=7, elongated_grid=9,
        spiral=5, ring=8, cylinder=4, volume=4, tiny=7,
    )  # fmt: skip
    count = dice.count(25, 40) if dice.chance(0.04) else dice.count(5, 20)
    spacing = dice.one_of(0.5, dice.number(0.3, 0.5), dice.number(0.35, 0.7))
    if name.endswith("line"):
        points = grid([count], [spacing])
        if name == "jittered_line":
            points += dice.jitter(count, (dice.number(0, 0.15), dice.one_of(0, 0.02, 0.1), 0))
        if name == "bent_line":
            points[:, 1] = dice.number(-1, 1) * np.abs(np.linspace(-1, 1, count)) ** dice.count(
                1, 2
            )
    elif name.endswith("grid"):
        counts = dice.count(3, 4 + 2 * (count > 17)), dice.count(3, 4 + 2 * (count > 24))
        if name == "elongated_grid":
            counts = dice.one_of(
                (dice.count(5, 10), 2), (dice.count(5, 7), 3), (3, dice.count(5, 7))
            )
        points = grid(counts, (spacing, dice.one_of(spacing, dice.number(0.35, 0.6))))
        if name == "jittered_grid":
            points += dice.jitter(len(points), (0.1, 0.1, dice.one_of(0, 0, 0.015, 0.1)))
    elif name == "spiral":
        index = np.arange(count + 3)
        points = 0.6 * spacing * np.sqrt(index + 0.5)[:, None] * sp.direction(137.508 * index)
    elif name == "ring":
        points = ring(min(count, 24), min(count, 24) * spacing / 7)
    elif name == "cylinder":
        around, rows = dice.count(4, 8), grid([dice.count(2, 3)], [spacing])[:, ::-1]
        points = (ring(around, around * spacing / 6.3) + rows[:, None]).reshape(-1, 3)
    elif name == "volume":
        points = grid((dice.count(2, 3), dice.count(2, 3), 2), [0.8 * spacing] * 3)
        points += dice.jitter(len(points), dice.one_of(0, 0.12))
    else:
        count = dice.count(2, 4)
        points = grid([count], [spacing]) + dice.jitter(count, dice.one_of(0, (0.1, 0.3, 0)))
    return name.replace("_", " "), points


def _view(dice, name, points):
    """Turn and shift the array, and choose a look direction and a region that suit it."""
    is_line = name.endswith("line") or sp.dimensions(points) == 1
    on_cut = dice.chance(1 if sp.dimensions(points) == 1 else 0.93 if is_line else 0.25)
    region, elevation = None, 0.0
    if is_line and on_cut:
        azimuth = dice.one_of(90, dice.number(60, 120), dice.number(60, 120), dice.number(15, 165))
        points = turned(points, dice.one_of(0, 0, 0, dice.number(-25, 25)))
        region = dice.one_of(None, None, "half-plane", "half-plane", "front")
        region = "plane" if name == "bent line" and dice.chance(0.1) else region
    elif on_cut:
        azimuth, region = dice.one_of(0, 90, dice.number(0, 360)), "plane"
        points = turned(points, dice.one_of(0, dice.number(0, 360)))
        if dice.chance(0.25):
            azimuth, region = dice.number(40, 140), "half-plane"
    else:
        azimuth = dice.one_of(0, 45, 90, dice.number(0, 360), dice.number(0, 360))
        elevation = dice.one_of(
            90, 90, dice.number(50, 89), dice.number(50, 89), dice.number(10, 60)
        )
        points = turned(points, dice.one_of(0, dice.number(0, 360)))
        region = dice.one_of(None, "hemisphere", "front")
        if sp.dimensions(points) == 3 and not name.endswith("grid"):
            elevation = dice.one_of(0, elevation)
            region = dice.one_of("sphere", "sphere", "front", "hemisphere")
    if region == "front" and dice.chance(0.6):
        tilt = Rotation.from_rotvec(dice.jitter(1, 1.5)[0])
        look = tilt.apply(sp.direction(azimuth, elevation))
        points = tilt.apply(points)
        azimuth, elevation = (round(float(each), 2) for each in sp.azimuth_elevation_deg(look))
    if dice.chance(0.25):
        points = points + dice.jitter(1, 3)
    options = {"azimuth_deg": azimuth, "elevation_deg": elevation}
    return points, options | ({"region": region} if region else {})


class _Sight:
    """What the options are fitted to: the look direction, and how wide a plain beam is there."""

    def __init__(self, points, options):
        self.azimuth, self.elevation = options["azimuth_deg"], options["elevation_deg"]
        self.look = sp.direction(self.azimuth, self.elevation)
        region = options.get("region", "hemisphere" if self.elevation else "half-plane")
        self.zone = zone_of(region, points, self.look)
        seen = sp.across(points, self.look)
        axes = self.zone.ways(self.look) if self.zone.is_cut else sp.principal_axes(seen)[0][:2]
        spreads = np.std(points @ np.transpose(axes), axis=0)
        self.nulls_deg = np.degrees(1 / (3.5 * spreads + 1e-9)).clip(0, 55)

    def half_width(self, dice, axis=-1, factor=1.0):
        times = dice.number(0.9, 1.9) if dice.chance(0.85) else dice.number(1.9, 3.5)
        return round(min(float(self.nulls_deg[axis]) * times * factor, dice.number(65, 85)), 1)

    def aside(self, dice):
        """A direction of the zone, most often among the sidelobes; as azimuth and elevation."""
        ring = self.zone.ring(
            self.look, np.radians(self.half_width(dice) + dice.number(0, 45)), 0.1
        )
        inside = ring[self.zone.holds(ring, self.look)]
        u = dice.one_of(*inside) if len(inside) else self.zone.snap(ring[0], self.look)
        return [float(each) for each in sp.azimuth_elevation_deg(u)]

    def box(self, dice):
        azimuth, elevation = (round(each, 1) for each in self.aside(dice))
        half = dice.number(1, 10) * (1 if self.zone.is_cut else 2.5)
        box = {"azimuth_deg": (round(azimuth - half, 1), round(azimuth + half, 1))}
        if not self.zone.is_cut:
            box["elevation_deg"] = max(round(elevation) - 8, -90), min(round(elevation) + 8, 90)
        return box


def _elements(dice, sight, points, *, share=0.25, shared=False):
    if not dice.chance(share):
        return ()
    kind = dice.pick(cosine=5, cardioid=3, dipole=2)
    value = dice.one_of(0.5, 1, 1, 2) if kind == "cosine" else dice.number(0.3, 1)
    axis = sp.unit(sight.look + dice.jitter(1, dice.one_of(0, 0.3))[0])
    if kind == "dipole":
        axis = np.cross(axis, dice.one_of(*sight.zone.ways(sight.look)))
    axes = [axis]
    if not shared and dice.chance(0.35):  # each leans outward, and a little at random
        outward = (points - points.mean(axis=0)) / np.ptp(points, axis=0).max()
        axes = sp.unit(axis + dice.number(0, 1) * outward + dice.jitter(len(points), 0.15))
    return tuple((kind, value, *map(float, sp.azimuth_elevation_deg(each))) for each in axes)


def _ranges(dice, sight):
    shares = (60, 17, 14, 9) if sight.zone.is_cut else (81, 12, 5, 2)
    choice = dice.pick(**dict(zip(("none", "band", "scan", "both"), shares, strict=True)))
    options = {}
    if choice in ("band", "both"):
        options["band"] = (
            dice.number(0.6, 0.98),
            dice.one_of(1.0, dice.number(1, 1.3), dice.number(1, 1.3)),
        )
        if dice.chance(0.08):  # which leaves out the nominal frequency
            options["band"] = dice.one_of((0.7, 0.9), (1.05, 1.25))
    if choice in ("scan", "both"):
        room = 60.0
        if sight.zone.extent in ("half-plane", "hemisphere"):
            pole = sight.zone.frame[1 if sight.zone.is_cut else 2]
            room = 90 - np.degrees(sp.angle(pole, sight.look))
        if room > 5:
            most = 60 if sight.zone.is_cut and dice.chance(0.2) else 28
            options["scan_deg"] = dice.number(3, min(room - 1, most))
    return options


def _limits(dice, sight):
    levels = [dice.number(-55, -15) for _ in range(dice.one_of(1, 1, 2))]
    return [
        limit(**sight.box(dice), upper_db=(each, each + 8) if dice.chance(0.2) else each)
        for each in levels
    ]


def _width_or_level(dice, sight, points, *, factor=1.0, has_axis=False):
    choice = dice.pick(level=3, width=5, pair=0 if sight.zone.is_cut else 4)
    moments = [
        sp.principal_axes(sp.across(points, each))[1] for each in (sight.look, sight.zone.frame[2])
    ]
    is_round = any(each[1] > 0.99 * each[0] for each in moments)
    if choice == "level":
        return {"sidelobe_db": dice.number(-40 if sight.zone.is_cut else -28, -10)}
    if choice == "width" or (is_round and not has_axis):
        return {"half_width_deg": sight.half_width(dice, -1, factor)}
    axes = dice.one_of((0, 1), (1, 0)) if has_axis else (0, 1)
    return {
        "half_width_deg": (sight.half_width(dice, axes[0], factor), sight.half_width(dice, axes[1]))
    }


def _constraints(dice, sight, points, options):
    found = {}
    if dice.chance(0.2):
        found["sectors"] = [sector(**sight.box(dice), extra_db=dice.number(3, 20))]
    if dice.chance(0.2):
        found["limits"] = _limits(dice, sight)
    if dice.chance(0.01 if {"band", "scan_deg"} & set(options) else 0.2):
        found["nulls_deg"] = [sight.aside(dice) for _ in range(dice.count(1, 2))]
    if dice.chance(0.12):
        found["outer_deg"] = min(round(sight.half_width(dice) + dice.number(25, 70), 1), 170)
    if len(points) > 6 and dice.chance(0.1):
        found["dead"] = sorted({dice.count(0, len(points) - 1) for _ in range(2)})
    if dice.chance(0.2):
        found["min_efficiency_db"] = dice.one_of(None, None, -3, -20)
    return found


def _shape(dice, sight):
    """Limits for a flat or sloping top, with room to fall on each side."""
    ripple, width = dice.number(0.3, 1.5), float(sight.nulls_deg.max())
    half, skirt = round(dice.number(0.5, 1.3) * width, 1), round(dice.number(1, 1.6) * width, 1)
    if not sight.zone.is_cut and sight.elevation == 90:
        return [
            limit((0, 360), -ripple, ripple, (90 - min(half, 30), 90)),
            limit((0, 360), None, ripple, (max(90 - half - skirt, 15), 90)),
        ]

    def box(reach):
        sideways = min(reach / max(float(np.cos(np.radians(sight.elevation))), 0.3), 85)
        found = {
            "azimuth_deg": (round(sight.azimuth - sideways, 1), round(sight.azimuth + sideways, 1))
        }
        if not sight.zone.is_cut or sight.elevation:
            found["elevation_deg"] = tuple(
                round(float(np.clip(sight.elevation + side * reach, -89, 89)), 1)
                for side in (-1, 1)
            )
        return found

    half = min(half, 25)
    levels = {"lower_db": -ripple, "upper_db": ripple}
    if dice.chance(0.25):
        levels = {name: (level, level - 4) for name, level in levels.items()}
    return [limit(**box(half), **levels), limit(**box(half + skirt), upper_db=ripple)]


def _plain_weights(dice, sight, points):
    """Steered to the look direction: equal, tapered, or with errors."""
    radii = sp.length(points - points.mean(axis=0))
    taper = 1 - dice.one_of(0, 0, dice.number(0, 0.85)) * (radii / radii.max()) ** 2
    noise = dice.one_of(0, 0, 0.05, 0.25) * dice.jitter(len(points), 1) @ [1, 1j, 0]
    return taper * np.exp(noise - 2j * np.pi * points @ sight.look)


def _follow_ups(dice, sight, options):
    is_dear = not sight.zone.is_cut and bool({"band", "scan_deg"} & set(options))
    found = {}
    if dice.chance(0.08 if is_dear else 0.25):
        found["tolerance"] = {
            "position_error": dice.one_of(0, 0, 0.003, 0.02),
            "gain_error_db": dice.one_of(0, 0.1, 0.5),
            "phase_error_deg": dice.one_of(0.5, 2, 5),
            "trials": 1 if is_dear else 3,
            "seed": dice.count(0, 999),
        }
    if dice.chance(0.1 if is_dear else 0.3):
        found["measure"] = True
    if dice.chance(0.15):
        found["file"] = dice.one_of("csv", "json", "npz", "mat")
    if dice.chance(0.15):
        found["outside"] = True
    return found


def _placement(dice):
    count = dice.count(4, 7)
    if dice.chance(0.75):
        options = {"length": dice.number(0.55, 0.8) * (count - 1), "elevation_deg": 0}
        options["azimuth_deg"] = dice.one_of(90, dice.number(60, 120))
        points = grid([count], [options["length"] / (count - 1)])
    else:
        options = {"diameter": dice.number(1.3, 1.8), "azimuth_deg": 90, "elevation_deg": 90}
        points = ring(count, options["diameter"] / 2.5)
    sight = _Sight(points, options)
    options |= {
        "count": count,
        "min_spacing": 0.4,
        "starts": 1,
        "jobs": 1,
        "seed": dice.count(0, 99),
    }
    options |= _ranges(dice, sight) if sight.zone.is_cut else {}
    if dice.chance(0.5):
        options["half_width_deg"] = sight.half_width(dice)
    if dice.chance(0.3):
        options["equal_weights"] = False
    if dice.chance(0.3):
        options["limits"] = [limit(**sight.box(dice), upper_db=dice.number(-22, -10))]
    return Request("place", None, options, _elements(dice, sight, points, shared=True), "placed")


def _hardware(dice):
    parts = {
        "phase_bits": dice.one_of(None, 2, 3, 4, 5, 6, 6, 8),
        "attenuation_step_db": dice.one_of(None, 0.25, 0.5, 0.5, 1, 2),
        "max_attenuation_db": dice.one_of(None, None, 7, 15.5, 31.5),
    }
    if dice.chance(0.15):
        parts |= {"attenuation_step_db": None, "max_attenuation_db": 0}
    return (
        {} if dice.chance(0.1) else {key: each for key, each in parts.items() if each is not None}
    )


def _for_hardware(dice, request):
    options, count = request.options, len(request.positions)
    choice = dice.pick(hardware=5, loss=2, subarrays=2)
    if choice == "hardware" or dice.chance(0.15):
        options["hardware"] = _hardware(dice)
        if options["hardware"] and dice.chance(0.9):
            options.pop("nulls_deg", None)
        if dice.chance(0.9) and options.pop("scan_deg", None) and "speed" not in options:
            options["band"] = dice.number(0.85, 0.98), dice.number(1, 1.15)
        options["seed"] = dice.count(0, 9)
    if choice == "loss" or dice.chance(0.15):
        options["max_taper_loss_db"] = dice.number(0.2, 5) + 8 * (request.call == "shape_beam")
    if count > 5 and (choice == "subarrays" or dice.chance(0.15)):
        starts = np.append(True, dice.generator.random(count - 1) < dice.number(0.4, 0.8))
        options |= {"subarrays": np.cumsum(starts).tolist(), "steer_elements": dice.chance(0.6)}
    if request.call == "optimize" and dice.chance(0.08):
        azimuth, elevation = options.pop("azimuth_deg"), options.pop("elevation_deg")
        options |= {"azimuths_deg": [azimuth, azimuth + 6], "elevations_deg": elevation, "jobs": 1}
        request.call = "codebook"
    return request


def forms_for(elements):
    """The names of the forms in which a user may give these elements."""
    forms = ["formulas", "one function"]
    if len(elements) > 1:
        forms.append("functions")
    if elements:
        forms.append("oriented function")
    if elements and elements[0][0] == "cosine":  # a dipole would turn as a vector
        forms.append("oriented")
    return forms


def _facing_outward(dice):
    """A ring, an arc or a cylinder, whose elements come into view one by one."""
    count, rows = dice.one_of((dice.count(8, 18), 1), (dice.count(8, 18), 1), (dice.count(6, 8), 2))
    share = dice.one_of(1, 1, dice.number(0.3, 0.6))  # of a full turn
    azimuths = np.tile(90 + 360 * share * (np.arange(count) / count - 0.5), rows)
    spacing = dice.number(0.35, 0.55)
    points = count * spacing / (2 * np.pi * share) * sp.direction(azimuths)
    points[:, 2] = np.repeat(spacing * np.arange(rows), count)
    power = dice.one_of(0, 0.25, 0.5, 0.5, 0.5, 1)
    options = {"azimuth_deg": dice.number(70, 110), "elevation_deg": 0.0, "region": "plane"}
    if rows > 1 and dice.chance(0.5):
        options |= {"elevation_deg": dice.number(-20, 20), "region": "sphere"}
    return "outward", points, options, [("cosine", power, each, 0.0) for each in azimuths.tolist()]


def _with_one_pattern(dice, kind, value, aside):
    """Any array, with a pattern that faces up to about `aside` radians from the look direction."""
    name, points = _array(dice)
    while kind == "cosine" and name.endswith("line") and dice.chance(0.7):
        name, points = _array(dice)  # a line's cut seldom crosses an edge
    points, options = _view(dice, name, points)
    look = sp.direction(options["azimuth_deg"], options["elevation_deg"])
    axis = sp.azimuth_elevation_deg(sp.unit(look + dice.jitter(1, aside)[0]))
    return name, points, options, [(kind, value, *map(float, axis))]


def _upright(dice):
    """A grid in the xz-plane that is designed on a cut, so that its top may lie beside that."""
    points = grid((dice.count(4, 7), dice.count(2, 4)), (0.5, 0.5))[:, [0, 2, 1]]
    points += dice.jitter(len(points), dice.one_of(0, (0.03, 0, 0.03)))
    tilt = dice.one_of(0, dice.number(-40, 40))
    elements = dice.one_of([], [("cosine", 1, 90, tilt)], [("dipole", 0.5, 90, 90 - abs(tilt))])
    options = {"azimuth_deg": dice.number(45, 135), "elevation_deg": 0.0}
    if dice.chance(0.5):
        options["hardware"] = {"phase_bits": dice.count(3, 5), "attenuation_step_db": 0.5}
    return "upright grid", points, options, elements


def _about_elements(dice):
    """Elements that dent the beam, that end in a cliff, or that move its top off the region."""
    theme = dice.pick(outward=4, baffled=4, rippled=2, upright=2)
    if theme == "outward":
        name, points, options, elements = _facing_outward(dice)
    elif theme == "baffled":
        power = dice.one_of(0, 0, 0, dice.number(0.01, 0.4))
        name, points, options, elements = _with_one_pattern(dice, "cosine", power, 0.55)
    elif theme == "rippled":
        depth = dice.number(0.02, 0.2)
        name, points, options, elements = _with_one_pattern(dice, "rippled", depth, 0.3)
    else:
        name, points, options, elements = _upright(dice)

    sight = _Sight(points, options)
    follow_ups = {"forms": True}
    if theme != "upright":
        options |= _ranges(dice, sight)
    if theme == "baffled" and "scan_deg" not in options and dice.chance(0.4):
        options["band"] = dice.number(0.55, 0.9), dice.number(1, 1.25)
    if theme == "upright" or dice.chance(0.5):
        call = "optimize"
        options |= _width_or_level(dice, sight, points)
        follow_ups["outside"] = True
    else:
        call = "measure"
        options["weights"] = _plain_weights(dice, sight, points)
    options["form"] = dice.one_of(*forms_for(elements))
    return Request(call, points, options, tuple(elements), name, follow_ups)


def _with_goal(dice, request, sight):
    options = request.options
    options["goal"] = dice.pick(gain=3, directivity=2)
    if "hardware" in options:
        options["goal"] = "gain"
    if "half_width_deg" in options and dice.chance(0.6):
        del options["half_width_deg"]
    options.setdefault("sidelobe_db", dice.number(-32 if sight.zone.is_cut else -24, -10))
    if options["goal"] == "directivity":
        unwanted = ["band", "scan_deg"]
        if dice.chance(0.6):
            unwanted += ["sidelobe_db", "half_width_deg", "sectors"]
        for name in unwanted:
            options.pop(name, None)
    if "min_efficiency_db" not in options and dice.chance(0.3):
        options["min_white_noise_gain_db"] = dice.number(-20, 3)
    is_free = "sidelobe_db" in options and not {"half_width_deg", "hardware"} & set(options)
    if is_free and request.call == "optimize" and dice.chance(0.5):
        request.follow_ups["rival"] = True


def _with_calibration(dice, request):
    count = len(request.positions)
    sizes = dice.one_of(0, 0.1, 0.1, 0.5), dice.one_of(0, 0.2, np.pi, np.pi), 0
    gains = dice.one_of(1, 1, 0.03) * np.exp(dice.jitter(count, sizes) @ [1, 1j, 0])
    request.options["calibration"] = gains
    if "weights" in request.options:  # as one would load them: with the phases made up for
        request.options["weights"] = request.options["weights"] * np.exp(-1j * np.angle(gains))


def _with_field_of_view(dice, request, sight):
    options = request.options
    needed = options.get("scan_deg", 0) + 6 * (request.call == "codebook")
    aside = dice.one_of(0, dice.number(0, 25))
    radius = aside + needed + sight.half_width(dice) * dice.number(1.3, 3) + dice.number(0, 25)
    options["field_of_view_deg"] = round(min(radius, 90 if "outer_deg" in options else 140), 1)
    if aside or request.call == "codebook":
        ring = sight.zone.ring(sight.look, np.radians(aside), 0.1)
        centre = sight.zone.snap(dice.one_of(*ring), sight.look)
        options["field_of_view_center_deg"] = tuple(map(float, sp.azimuth_elevation_deg(centre)))


def _with_goals(dice):
    """Any request, with one or more of a goal, a calibration and a field of view."""
    request = _request(dice)
    while "azimuth_deg" not in request.options and request.call != "shape_beam":
        request = _request(dice)
    options = request.options
    sight = None
    if request.call == "place":
        options["field_of_view_deg"] = options.get("scan_deg", 0) + dice.number(35, 70)
        return request
    if request.call != "shape_beam":
        sight = _Sight(request.positions, options)
    if request.call != "measure" and dice.chance(0.15):
        request = _for_hardware(dice, request)
    has_goal = request.call in ("optimize", "optimize_frequencies", "codebook") and dice.chance(0.7)
    if has_goal:
        _with_goal(dice, request, sight)
    has_view = sight is not None and dice.chance(0.25 if has_goal else 0.6)
    if has_view:
        _with_field_of_view(dice, request, sight)
    if dice.chance(0.3) or not (has_goal or has_view):
        _with_calibration(dice, request)
    return request


def request_for(seed):
    is_mixed = seed < WITH_HARDWARE
    element_dice = Dice([seed, 1])
    goal_dice = Dice([seed, 2])
    if seed >= WITH_GOALS or (is_mixed and goal_dice.chance(_SHARE_WITH_GOALS)):
        return _with_goals(goal_dice)
    if seed >= ABOUT_ELEMENTS or (is_mixed and element_dice.chance(_SHARE_ABOUT_ELEMENTS)):
        return _about_elements(element_dice)
    dice = Dice(seed)
    request = _request(dice)
    while not is_mixed and request.call in ("place", "measure"):
        request = _request(dice)
    return request if is_mixed else _for_hardware(dice, request)


def _request(dice):
    call = dice.pick(
        optimize=52,
        measure=22,
        difference_beam=15,
        shape_beam=7,
        optimize_frequencies=2.5,
        place=1.5,
    )
    if call == "place":
        return _placement(dice)
    name, points = _array(dice)
    points, options = _view(dice, name, points)
    sight = _Sight(points, options)
    if call == "shape_beam" and not sight.zone.is_cut and dice.chance(0.7):  # they are slow
        call = "measure"
    unaimed = call == "measure" and dice.chance(0.15)  # the beam is left to be found
    elements = _elements(dice, sight, points, share=0.6 if unaimed else 0.25)
    options |= _ranges(dice, sight)
    extras = _constraints(dice, sight, points, options)

    if call == "measure":
        options |= {key: extras[key] for key in ("limits", "outer_deg") if key in extras}
        options["weights"] = _plain_weights(dice, sight, points)
        if unaimed:
            kept = dice.one_of(("weights",), ("weights", "region"))
            options = {key: options[key] for key in kept if key in options}
    elif call == "shape_beam":
        kept = {key: options[key] for key in ("region", "band", "scan_deg") if key in options}
        options = kept | {key: extras[key] for key in ("nulls_deg", "dead") if key in extras}
        options["limits"] = _shape(dice, sight)
    elif call == "difference_beam":
        options |= extras | _width_or_level(dice, sight, points, factor=1.4, has_axis=True)
        if not sight.zone.is_cut and dice.chance(0.7):
            options["plane"] = dice.one_of("azimuth", "elevation", "x", "y")
    else:
        options |= extras | _width_or_level(dice, sight, points)
        if dice.chance(0.15):
            options["pin_peak"] = False
    if call == "optimize_frequencies":
        options.pop("band", None)
        options |= {"frequencies_hz": [round(dice.number(0.6, 0.9) * 343), 343], "speed": 343}
    return Request(call, points, options, elements, name, _follow_ups(dice, sight, options))
