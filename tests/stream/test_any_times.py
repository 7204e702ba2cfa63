"""Whatever the times, the timeline neither fails nor depends on having been saved."""

import numpy as np
import pytest

from fuzzycast import codec
from fuzzycast.limits import MAX_TIME, MIN_TIME
from fuzzycast.stream.steps import parse_step
from fuzzycast.stream.timeline import Timeline
from tests.support.series import DAY, HOUR

STEPS = [0.001, 0.1, 15, 300, 1800, HOUR, 5 * HOUR, DAY, 7 * DAY, 30.4 * DAY]


def wild_times(random):
    """Spells at one rate or another, with closed hours, jitter, losses and slips."""
    time, times = random.choice([MIN_TIME, 0.0, 1.7e9, 1.7e9, MAX_TIME - 400 * DAY]), []
    for _ in range(4):
        step, count = random.choice(STEPS), random.integers(1, 400)
        spell = time + step * (np.arange(count) + random.choice([0, 0, 0.2, 3]) * random.normal(size=count))
        time, opening = spell[-1] + random.choice([0, step, 9 * DAY, -DAY]), random.choice([8, 17, 24])
        spell = spell[(spell % DAY < opening * HOUR) & (spell // DAY % 7 < random.choice([5, 7]))]
        spell += (random.random(len(spell)) < 0.02) * random.choice([-HOUR, 12 * HOUR, 1e9])
        times += [None if random.random() < 0.02 else t for t in spell.clip(MIN_TIME, MAX_TIME).tolist()]
    return times


@pytest.mark.parametrize("seed", range(40))
def test_the_timeline_is_total_and_saving_changes_nothing(seed):
    random = np.random.default_rng(seed)
    step = [None, None, None, "1h", "weekday", "1mo", "1ms"][seed % 7]
    settings = (step and parse_step(step), [None, "Europe/Berlin", "Australia/Lord_Howe"][seed % 3])
    steady, restored = Timeline(*settings), Timeline(*settings)
    for index, time in enumerate(wild_times(random)):
        assert steady.advance(time) == restored.advance(time)
        if steady.change and steady.change.keep:
            assert len(steady.change.keep(-np.arange(9))) == len(steady.change.known(-np.arange(9))) == 9
        steady.change = restored.change = None
        if index % 37 == 1:
            restored = codec.load(Timeline(*settings), codec.dumps(restored))
            assert steady.upcoming(40) == restored.upcoming(40)
            if steady.step and steady.newest is not None:
                assert len(steady.upcoming(40)) == 40 >= steady.steps_within(DAY, 40)
                assert (np.diff(steady.calendar().days(np.arange(-5, 5))) >= 0).all()
    assert codec.dumps(steady) == codec.dumps(restored)
