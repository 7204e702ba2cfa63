import contextlib
import time
from collections import defaultdict

from tests.support.redis_servers import RedisServer
from tests.support.servers import Server, wait_until
from tests.support.streams import learn, metric, ok
from tests.support.webhooks import Webhook


def test_every_notice_arrives_through_kills_and_an_outage_and_repeats_keep_their_id(tmp_path, system_program):
    system_program("redis-server")
    with RedisServer(tmp_path / "redis") as redis, Webhook() as hook, contextlib.ExitStack() as stack:
        file = tmp_path / "fuzzycast.toml"
        file.write_text(
            f'receivers.chat.webhook = "{hook.url}"\nalerts = [{{name = "hot", above = 90, notify = "chat"}}]'
        )
        servers = [Server(tmp_path / side, "--config", file, redis_url=redis.url).launch() for side in "ab"]
        for server in servers:
            stack.callback(server.close)

        def send(server, names, value):
            for name in names:
                learn(server, name, {"value": value})

        def firing(server):
            return {alert["stream"] for alert in ok(server.client.get("/v1/alerts"))["firing"]}

        for server, name in zip(servers, "ab", strict=True):
            send(server.wait(), name, 95)
        wait_until(lambda: hook.taken("a") and hook.taken("b"))
        time.sleep(1.2)
        assert len(hook.posts) == 2  # one for each alert, and not one from each replica
        follower, leader = sorted(servers, key=lambda server: metric(server, "fuzzycast_notices_total"))

        hook.status = 503
        send(follower, "cd", 95)
        send(leader, "a", 10)
        wait_until(lambda: len(hook.posts) >= 5)
        leader.kill()
        send(follower, "c", 10)
        send(follower, "e", 95)
        leader.launch()
        wait_until(lambda: firing(follower) == set("bde"), 15)

        hook.status, hook.delay, before = 204, 3.0, len(hook.posts)
        wait_until(lambda: len(hook.posts) > before)
        leader.wait()
        follower.kill()  # it never hears that these were taken
        hook.delay = 0.0
        send(leader, "bde", 10)
        wait_until(lambda: all(("hot", "resolved") in hook.taken(name) for name in "abcde"), 60)

        ids = defaultdict(set)
        for post in hook.posts:
            ids[post.json["data"]["stream"], post.json["type"]].add(post.headers["webhook-id"])
        assert [len(found) for found in ids.values()] == [1] * 10
        for name in "abcde":
            states = [state for _, state in hook.taken(name)]
            assert states == sorted(states) and states[0] == "firing"
        wait_until(lambda: not list(redis.client.hscan_iter("fuzzycast:alerts", "notice:*")))
