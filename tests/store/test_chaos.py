from benchmarks import chaos


def test_each_sample_is_learned_once_through_kills_and_a_clusters_failovers(tmp_path, system_program):
    system_program("redis-server")
    outcome = chaos.run(tmp_path, samples=2_400, faults=4)
    assert outcome.acknowledged == 2_400
    assert outcome.resent > 0
    assert outcome.is_exact, outcome
