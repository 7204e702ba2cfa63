import subprocess
import sys

PROGRAM = """
from fuzzycast import compiled
from fuzzycast.stream import Stream, StreamConfig, compile_models
from tests.stream.test_stream import CONFIGS, eventful_samples

compile_models()
late, compile = set(), compiled._Kernel.compile

def watched(kernel, signature):
    known = len(kernel.overloads)
    result = compile(kernel, signature)
    if len(kernel.overloads) > known:
        late.add(kernel.__name__)
    return result

compiled._Kernel.compile = watched
for config in CONFIGS:
    stream = Stream(StreamConfig(**config))
    for sample in eventful_samples():
        stream.learn(sample, 0)
    stream = Stream.from_bytes(stream.to_bytes())
    stream.learn(sample._replace(time=None)), stream.info(), stream.rules(), stream.why(), stream.summary()
print(sorted(late))
"""


def test_nothing_compiles_or_loads_after_the_warm_up():
    assert subprocess.check_output([sys.executable, "-c", PROGRAM], text=True).strip() == "[]"
