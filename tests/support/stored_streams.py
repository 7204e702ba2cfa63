"""The streams of the first release's data folder: for each, a config, its samples, and those that follow."""

import math
import random

from tests.support.streams import START, batch

TAIL = 7  # samples that are in the log, and in no snapshot


def _samples(count, featured):
    noise, level, samples = random.Random(count), 100.0, []
    for t in range(count):
        level += noise.gauss(0.0, 0.2)
        heat = noise.gauss(0.0, 1.0) if featured else 0.0
        value = level + 15 * math.sin(t * math.tau / 24) - 12 * (t // 24 % 7 > 4) + noise.gauss(0.0, 1.0)
        value = 50 + noise.gauss(0.0, 1.0) if featured == "alone" else value
        sample = {"value": None if t % 97 == 50 else round(value + 4 * heat, 3), "id": f"s{t}"}
        samples.append(
            sample | {"time": START + 3600 * t} | ({"features": {"heat": heat}} if featured else {})
        )
    return samples


def _stream(config, count, featured=None):
    samples = _samples(count + 120, featured)
    return config, samples[:count], samples[count:]


STREAMS = {
    "mature": _stream({"min": 0}, 2_500),
    "young": _stream({"horizon": 24, "model": "it2fhs"}, 60),
    "featured": _stream({"known_ahead": ["heat"], "level": 0.8}, 500, "beside"),
    "regression": _stream({"kind": "regression"}, 400, "alone"),
}


def errors_on(server, name, samples):
    """Learns `samples`. The mean errors one step ahead, and over all the steps of the replies' forecasts."""
    replies = batch(server, name, samples)
    next_step = [abs(reply["error"]) for reply in replies if reply["error"] is not None]
    all_steps = [
        abs(sample["value"] - value)
        for index, reply in enumerate(replies, 1)
        for sample, value in zip(samples[index:], reply["forecast"]["value"], strict=False)
        if sample["value"] is not None
    ]
    return [sum(errors) / len(errors) for errors in (next_step, all_steps)]
