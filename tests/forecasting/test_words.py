import numpy as np
import pytest

from fuzzycast.limits import MAX_WORDS
from tests.support.series import mean_error, new_stream, noise, run


def weather(words, seed):
    kinds = np.random.default_rng(seed).integers(0, words, 600)
    return 100 + np.linspace(-20, 30, words)[kinds] + 3 * noise(600, seed), [f"w{kind}" for kind in kinds]


@pytest.mark.parametrize(("words", "seed"), [(2, 0), (3, 1), (7, 2), (MAX_WORDS, 3)])
def test_text_does_as_well_as_a_number_for_each_word(words, seed):
    values, texts = weather(words, seed)
    names, stream = sorted(set(texts)), new_stream(known_ahead=["sky"])
    ours = run(stream, values, features=[{"sky": text} for text in texts])
    coded = run(
        new_stream(known_ahead=names), values, features=[{n: n == text for n in names} for text in texts]
    )
    assert mean_error(ours[300:]) < min(3.2, 1.3 * mean_error(coded[300:]))
    assert stream.forecast()["value"][-1] == pytest.approx(105, abs=6)
    low, high = stream.forecast(features=[{"sky": "w0"}, {"sky": f"w{words - 1}"}])["value"]
    assert (low, high) == pytest.approx((80, 130), abs=6)


def test_a_regression_takes_text():
    values, texts = weather(3, 0)
    stream = new_stream(kind="regression")
    assert mean_error(run(stream, values, features=[{"sky": text} for text in texts])[300:]) < 3
    assert stream.forecast(features={"sky": "w2"})["value"] == pytest.approx([130], abs=3)


@pytest.mark.parametrize("config", [{"known_ahead": ["id"]}, {"kind": "regression"}], ids=str)
def test_words_past_the_limit_are_counted_and_ignored(config):
    stream = new_stream(**config)
    run(stream, noise(100), features=[{"id": f"{index}.é/"} for index in range(100)])
    model = stream.from_bytes(stream.to_bytes()).info()["model"]
    assert sum(name.startswith("id=") for name in model["features"]) == MAX_WORDS
    assert model["ignored_features"] == 100 - MAX_WORDS
