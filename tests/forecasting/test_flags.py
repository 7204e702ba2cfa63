import numpy as np
import pytest

from fuzzycast import Forecaster
from tests.support.series import noise


def holidays(seed, each_year=10, years=3):
    random = np.random.default_rng(seed)
    days = np.concatenate(
        [365 * year + random.choice(365, each_year, replace=False) for year in range(years)]
    )
    return np.isin(np.arange(365 * years), days)


def sales(flag, effect, seed):
    return 200 - 30 * (np.arange(len(flag)) % 7 > 4) + effect * flag + 5 * noise(len(flag), seed)


def observe(model, values, features):
    verdicts = [model.observe(value, x) for value, x in zip(values.tolist(), features, strict=True)]
    return np.abs(values - [verdict.predicted for verdict in verdicts]), np.array(
        [v.anomaly for v in verdicts]
    )


SPELLINGS = {
    "0 or 1": lambda on: {"holiday": on},
    "only when on": lambda on: {"holiday": 1} if on else {},
    "off when on": lambda on: {"holiday": not on},
    "text": lambda on: {"holiday": "yes" if on else "no"},
}


@pytest.mark.parametrize(
    ("seed", "each_year", "effect", "spelling"),
    [
        (0, 10, -120, "0 or 1"),
        (1, 4, 400, "only when on"),
        (2, 20, -60, "off when on"),
        (3, 10, -120, "text"),
    ],
)
def test_a_rare_flag_is_learned_from_its_first_cases_and_is_no_anomaly(seed, each_year, effect, spelling):
    flag, model, spell = holidays(seed, each_year), Forecaster(known_ahead=["holiday"]), SPELLINGS[spelling]
    errors, anomalies = observe(model, sales(flag, effect, seed), [spell(on) for on in flag.tolist()])
    assert errors[flag][3:].mean() < 10
    assert errors[~flag][365:].mean() < 5.5
    assert not anomalies[flag | np.roll(flag, 1)].any()
    usual, *_ = model.forecast(30, [spell(False)] * 30)[20:]
    flagged, *_ = model.forecast(30, [spell(day == 20) for day in range(30)])[20:]
    assert flagged - usual == pytest.approx(effect, abs=10)
    assert model.info()["useful_features"]


def test_a_holiday_in_hourly_data_has_a_shape():
    hours = np.arange(24 * 120)
    flag, working = np.isin(hours // 24, [30, 51, 66, 85, 110]), (hours % 24 >= 8) & (hours % 24 < 18)
    values = 20 + 60 * (working & ~flag) + 2 * noise(len(hours))
    model, features = Forecaster(known_ahead=["holiday"]), [{"holiday": on} for on in flag.tolist()]
    observe(model, values[: 24 * 110], features[: 24 * 110])
    forecast = model.forecast(48, features[24 * 110 : 24 * 112])
    assert np.abs(forecast - values[24 * 110 : 24 * 112]).mean() < 3


def test_two_flags_are_told_apart():
    first, second = holidays(4), holidays(5)
    second[np.flatnonzero(first)[::3]] = True
    values = sales(first, -120, 4) + 80 * second
    features = [{"a": a, "b": b} for a, b in zip(first.tolist(), second.tolist(), strict=True)]
    errors, _ = observe(Forecaster(known_ahead=["a", "b"]), values, features)
    assert errors[730:][(first | second)[730:]].mean() < 12


def test_a_flag_that_means_nothing_costs_next_to_nothing():
    values, flag = noise(1095).cumsum(), np.convolve(holidays(0, 4), np.ones(10))[:1095] > 0
    told, _ = observe(Forecaster(known_ahead=["x"]), values, [{"x": on} for on in flag.tolist()])
    plain, _ = observe(Forecaster(), values, [None] * 1095)
    assert told[100:].mean() < 1.03 * plain[100:].mean()


def test_what_follows_a_flag_is_learned_too():
    promotion = noise(1200, 1) > 1.2
    values = 100 + 40 * promotion - 15 * (np.roll(promotion, 1) & ~promotion) + 2 * noise(1200)
    errors, _ = observe(Forecaster(known_ahead=["x"]), values, [{"x": on} for on in promotion.tolist()])
    assert errors[600:][np.roll(promotion, 1)[600:]].mean() < 3
