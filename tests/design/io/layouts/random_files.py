"""Layouts written at random in the forms that people use, each with what it means."""

import numpy as np

HEADINGS = [
    ("x", "y", "z"), ("X", "Y", "Z"), ("E", "N", "U"), ("east", "north", "up"),
    ("Easting", "Northing", "Elevation"), ("x", "y", "Height"), ("x", "y", "depth"),
    ("ETRS-X", "ETRS-Y", "ETRS-Z"), ("STN_X", "STN_Y", "STN_Z"), ("pos x", "pos y", "pos z"),
    ("X position", "Y position", "Z position"), ("radius", "angle_deg", "z"),
]  # fmt: skip
NAMES = "P{}", "Mic #{}", "Front left {}a", "mic {}", "{}", "A#{}", "W{:02}"
DELIMITERS = ",", ", ", ";", "\t", "\t\t", " ", "   ", " | "
UNIT_REMARKS = "# dimensions in {}", "# units: {}", "% all coordinates in {}", "# positions [{}]"


def random_file(seed):
    """Return a file's text, its positions, and its unit."""
    generator = np.random.default_rng(seed)

    def pick(options):
        return options[generator.integers(len(options))]

    def maybe(chance):
        return generator.random() < chance

    count, axes = generator.integers(4, 9), pick([2, 3, 3])
    digits = pick([0, 1, 2, 4])
    values = (generator.uniform(-1, 1, (count, axes)) * pick([30, 400])).round(digits) + 0.0
    has_header, titles = maybe(0.75), pick(HEADINGS)[:axes]
    positions = np.pad(values, ((0, 0), (0, 3 - axes)))
    if has_header and titles[-1] == "depth":
        positions[:, 2] *= -1
    if has_header and titles[0] == "radius":
        values[:, 0] = abs(values[:, 0])
        positions[:, :2] = (values[:, 0] * np.exp(1j * np.radians(values[:, 1])))[:, None].view(
            float
        )

    delimiter, unit = pick(DELIMITERS), pick([None, None, "mm", "ft"])
    in_heading = unit and has_header and maybe(0.5)
    spelling = "{:.18e}" if maybe(0.1) else f"{{:.{digits}f}}"
    mark = "," if delimiter == ";" and maybe(0.5) else "."
    suffix = pick([" ({})", "_{}", " [{}]"]).format(unit) if in_heading else ""
    columns = [
        (
            title + suffix * ("angle" not in title),
            [spelling.format(v).replace(".", mark) for v in each],
        )
        for title, each in zip(titles, values.T, strict=True)
    ]
    if has_header and maybe(0.4):
        columns = [columns[n] for n in generator.permutation(axes)]
    start = pick([0, 1, 1, 11])
    if maybe(0.4):
        index = [(spelling if "e" in spelling else "{}").format(n + start) for n in range(count)]
        columns.insert(
            pick([0, 0, len(columns)]), (pick(["id", "Ant No", "index", "channel"]), index)
        )
    if maybe(0.5):
        form = pick(NAMES if has_header else [n for n in NAMES if n not in ("{}", "mic {}")])
        names = [form.format(n + 1) for n in range(count)]
        columns.insert(pick([0, 0, len(columns)]), (pick(["name", "Station Name", "Label"]), names))
    if has_header and maybe(0.3):
        extra = [f"{v:.2f}".replace(".", mark) for v in generator.uniform(1, 9, count)]
        columns.insert(
            generator.integers(len(columns) + 1), (pick(["gain", "Cable length", "x_err"]), extra)
        )

    lines = [delimiter.join(row) for row in zip(*(cells for _, cells in columns), strict=True)]
    if delimiter == "\t" and maybe(0.3):
        row = generator.integers(count)
        lines[row] = lines[row].replace("\t", pick(["\t\t", " "]), 1)
    if maybe(0.25):
        lines[generator.integers(count)] += pick(
            ["  # checked", " # moved 2 m", "  # 1, 2", "  % new"]
            + [" (planned)"] * (not delimiter.strip())
        )
    top = ["Roof array, survey of 2024"] * maybe(0.15) + ["# made by hand"] * maybe(0.2)
    top += [pick(UNIT_REMARKS).format(unit)] * bool(unit and not in_heading)
    if has_header:
        parting = pick(DELIMITERS) if maybe(0.35) else delimiter
        top.append(pick(["", "", "# ", "#"]) + parting.join(title for title, _ in columns))
        top += [delimiter.join("-----" for _ in columns)] * maybe(0.15)
    return pick(["\n", "\r\n"]).join([*top, *lines, ""]), positions, unit
