"""The forward transform of a design.json, word for word as docs/design-format.md gives it.

It imports nothing from liftgen, so that it can tell when the page and the model part ways.
"""

import hashlib
import json

import numpy as np

OTHER = {"low": "high", "high": "low"}


def fingerprint(document):
    transform = {key: document[key] for key in ("layout", "lifting", "widths")}
    text = json.dumps(transform, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def forward(document, samples):
    layout, image = document["layout"], document["layout"]["image"]
    low, origin, bands = np.array(samples, object), layout["origin"], {}
    low *= 2 ** layout.get("fraction_bits", 0)

    def split(values, along):
        start = origin[along == "columns"]
        axis = 1 if image and along == "rows" else 0
        return along_axis(document["lifting"], layout, start, values, axis)

    if layout.get("tree_kind") == "stationary":
        return stationary(document["lifting"], layout["levels"], low)
    if layout.get("tree_kind") == "packets":
        bands = {"": low}
        for _ in range(layout["levels"]):
            halves = {name: split(band, "rows") for name, band in bands.items()}
            bands = {name + "ad"[k]: halves[name][k] for name in halves for k in (0, 1)}
        return bands
    for level in range(1, layout["levels"] + 1):
        if image is None:
            low, bands[f"d{level}"] = split(low, "rows")
        elif level > layout["levels"] - image.get("row_levels", 0):
            low, bands[f"hl{level}"] = split(low * 2 ** image["level_shift"], "rows")
        else:
            rows_first = image["first_axis"] == "rows"
            halves = split(low * 2 ** image["level_shift"], image["first_axis"])
            for first, half in zip("lh", halves, strict=True):
                quarters = split(half, "columns" if rows_first else "rows")
                for second, band in zip("lh", quarters, strict=True):
                    bands[f"{first + second if rows_first else second + first}{level}"] = band
            low = bands.pop(f"ll{level}")
        origin = [(position + 1) // 2 for position in origin]
    return {"ll" if image else "a": low, **bands}


def stationary(lifting, levels, x):
    a, bands = [*x] + [0] * (2**levels - 1) * (2 * total_delay(lifting) + 1), {}
    for level in range(1, levels + 1):
        s = 2 ** (level - 1)
        pairs = [(a[n - s] if n >= s else 0, a[n]) for n in range(len(a))]
        phases = [stream(lifting, "zero", [*sum(pairs[r :: 2 * s], ())]) for r in range(2 * s)]
        a, d = ([phases[n % (2 * s)][k][n // (2 * s)] for n in range(len(a))] for k in (0, 1))
        bands[f"d{level}"] = np.array(d)
    return {"a": np.array(a), **bands}


def along_axis(lifting, layout, origin, values, axis):
    def transform(x):
        if layout["edges"] == "stream":
            return stream(lifting, layout.get("start", "zero"), x)
        return frame(lifting, layout["edges"], origin, x)

    lines = np.moveaxis(values, axis, -1)
    lengths = map(len, transform([0] * lines.shape[-1]))
    low, high = (np.zeros((*lines.shape[:-1], length), object) for length in lengths)
    for index in np.ndindex(lines.shape[:-1]):
        low[index], high[index] = transform(list(lines[index]))
    return np.moveaxis(low, -1, axis), np.moveaxis(high, -1, axis)


def total_delay(lifting):
    step_delays = [step["delay"] for step in lifting["steps"]]
    return sum(lifting["input_delays"] + step_delays + lifting["output_delays"])


def update(step, values):
    products = (tap * value for tap, value in zip(step["taps"], values, strict=True))
    return (sum(products) + step["offset"]) >> step["shift"]


def stream(lifting, start, x):
    def at(values, index):
        if index < 0:
            return values[0] if start == "first" else 0
        return values[index] if index < len(values) else 0

    times = range((len(x) + 1) // 2 + total_delay(lifting))
    i, j = lifting["input_delays"]
    odd, even = ([at(x, 2 * n + phase) for n in times] for phase in (1, 0))
    inputs = [at(odd, n - i) for n in times], [at(even, n - j) for n in times]
    channels = dict(zip(OTHER, inputs[::-1] if lifting["swap"] else inputs, strict=True))
    for step in lifting["steps"]:
        target, other = channels[step["target"]], channels[OTHER[step["target"]]]
        channels[step["target"]] = [
            at(target, n - step["delay"])
            + update(step, [at(other, n - k) for k in range(len(step["taps"]))])
            for n in times
        ]
    for name, delay in zip(OTHER, lifting["output_delays"], strict=True):
        channels[name] = [at(channels[name], n - delay) for n in times]
    return finished(lifting, channels)


def frame(lifting, edges, origin, x):
    i, j = lifting["input_delays"]
    starts = 1 - 2 * i, -2 * j
    position = dict(zip(OTHER, starts[::-1] if lifting["swap"] else starts, strict=True))
    distances = []
    for step in lifting["steps"]:
        position[step["target"]] -= 2 * step["delay"]
        newest = position[OTHER[step["target"]]] - position[step["target"]]
        distances.append([newest - 2 * k for k in range(len(step["taps"]))])
    phase = position["low"] - 2 * lifting["output_delays"][0] + total_delay(lifting)
    rotation = phase if edges == "periodic" else 0
    x = rotated_left(x, rotation)
    places = {"low": range(origin % 2, len(x), 2), "high": range(1 - origin % 2, len(x), 2)}
    for step, reach in zip(lifting["steps"], distances, strict=True) if len(x) > 1 else ():
        sources = places[OTHER[step["target"]]]
        for p in places[step["target"]]:
            x[p] += update(step, [x[inside(p + r, edges, len(x), sources)] for r in reach])
    if lifting.get("scale_unpaired"):
        for step in lifting["scaling"] if len(x) > 1 else ():
            sources = places[OTHER[step["target"]]]
            for p in places[step["target"]]:
                partner = p - 1 if p % 2 else p + 1
                x[p] += update(step, [x[inside(partner, edges, len(x), sources)]])
        lifting = {**lifting, "scaling": []}
    low, high = finished(lifting, {name: [x[p] for p in places[name]] for name in OTHER})
    if lifting["double_lone_high"] and not low:
        high = [2 * value for value in high]
    return low, rotated_left(high, -rotation)


def inside(p, edges, length, sources):
    while not 0 <= p < length:
        if edges == "mirror":
            p = -p if p < 0 else 2 * (length - 1) - p
        elif edges == "clamp":
            p = sources[0] if p < 0 else sources[-1]
        else:
            p += 2 * len(sources) * (1 if p < 0 else -1)
    return p


def rotated_left(values, count):
    return [values[(index + count) % len(values)] for index in range(len(values))]


def finished(lifting, channels):
    for step in lifting["scaling"]:
        target, other = channels[step["target"]], channels[OTHER[step["target"]]]
        for n in range(min(len(target), len(other))):
            target[n] += update(step, [other[n]])
    signs = [-1 if negated else 1 for negated in lifting["negate"]]
    return [[sign * v for v in channels[name]] for name, sign in zip(OTHER, signs, strict=True)]
