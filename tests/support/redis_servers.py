"""Real Redis servers for tests and benchmarks: alone, as a cluster, and behind Sentinel."""

import contextlib
import subprocess
from pathlib import Path

import redis

from tests.support.servers import free_port, wait_until

SLOTS = 16_384


class RedisServer:
    """A durable `redis-server` on a free port. Each keyword is a setting: `cluster_enabled="yes"`."""

    def __init__(self, folder, *arguments, **settings):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}"
        self.client = redis.Redis(
            port=self.port, password=settings.get("requirepass"), retry=None, protocol=2
        )
        self.process = None
        defaults = {"port": self.port, "bind": "127.0.0.1", "logfile": "redis.log"}
        if "--sentinel" not in arguments:
            defaults |= {"appendonly": "yes", "appendfsync": "always", "save": '""'}
        lines = [f"{name.replace('_', '-')} {value}" for name, value in (defaults | settings).items()]
        (self.folder / "redis.conf").write_text("\n".join(lines) + "\n")
        self._arguments = arguments

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.client.close()
        self.kill()

    def start(self):
        self.process = subprocess.Popen(["redis-server", "redis.conf", *self._arguments], cwd=self.folder)
        wait_until(self._answers, what="Redis to start")
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    def command(self, *arguments):
        return self.client.execute_command(*arguments)

    def is_master(self):
        return self.client.info("replication")["role"] == "master"

    def _answers(self):
        assert self.process.poll() is None, f"Redis exited: see {self.folder}"
        with contextlib.suppress(redis.ConnectionError):
            return self.client.ping()


class Cluster(contextlib.ExitStack):
    """Three masters, whose slots can be moved a step at a time. With `replicated`, each has a replica."""

    def __init__(self, folder, *, replicated=False):
        super().__init__()
        quick = {
            "cluster_node_timeout": 700,
            "cluster_replica_validity_factor": 0,
            "repl_diskless_sync_delay": 0,
        }
        self._bus_ports = [free_port() for _ in range(6 if replicated else 3)]
        self.nodes = [
            RedisServer(
                Path(folder, f"node-{port}"),
                cluster_enabled="yes",
                cluster_port=port,
                **(quick if replicated else {}),
            )
            for port in self._bus_ports
        ]
        self.url = "redis+cluster://" + ",".join(f"127.0.0.1:{node.port}" for node in self.nodes)

    def __enter__(self):
        for index, node in enumerate(self.nodes):
            self.enter_context(node)
            node.command("CLUSTER", "SET-CONFIG-EPOCH", index + 1)
            if index < 3:
                node.command("CLUSTER", "ADDSLOTSRANGE", SLOTS * index // 3, SLOTS * (index + 1) // 3 - 1)
            for other, bus_port in zip(self.nodes[:index], self._bus_ports, strict=False):
                node.command("CLUSTER", "MEET", "127.0.0.1", other.port, bus_port)
        wait_until(self._is_whole)
        for master, replica in zip(self.nodes, self.nodes[3:], strict=False):
            replica.command("CLUSTER", "REPLICATE", master.command("CLUSTER", "MYID"))
        wait_until(self.is_settled, what="the replicas")
        return self

    def is_settled(self):
        """Whether each replica follows its master, and all nodes know of it."""
        spare = len(self.nodes) - 3
        links = [node.client.info("replication").get("master_link_status") for node in self.nodes]
        known = [node.command("CLUSTER", "NODES") for node in self.nodes]
        agreed = all(nodes.count(b"slave") == spare and b"fail" not in nodes for nodes in known)
        return links.count("up") == spare and agreed and self._is_whole()

    def holders(self, key):
        """The master of `key` and its replica."""
        slot = self.nodes[0].command("CLUSTER", "KEYSLOT", key)
        pairs = [self.nodes[index::3] for index in range(3)]
        pair = next(pair for index, pair in enumerate(pairs, 1) if slot < SLOTS * index // 3)
        return sorted(pair, key=lambda node: not node.is_master())

    def fail_over(self, key, *, planned=False):
        """Make the replica of `key` its master: by asking it, or by killing the master for a while."""
        master, replica = self.holders(key)
        replica.command("CLUSTER", "FAILOVER") if planned else master.kill()
        wait_until(replica.is_master, 60, "the replica to take over")
        if not planned:
            master.start()
        wait_until(self.is_settled, 60, "the old master to follow")

    def _is_whole(self):
        return all(b"cluster_state:ok" in node.command("CLUSTER", "INFO") for node in self.nodes)

    def move_slot(self, key):
        """Move the slot of `key` to the next node. A generator, which pauses after each stage."""
        slot = self.nodes[0].command("CLUSTER", "KEYSLOT", key)
        ranges = self.nodes[0].command("CLUSTER", "SLOTS")
        port = next(master[1] for first, last, master, *_ in ranges if first <= slot <= last)
        index = [node.port for node in self.nodes].index(port)
        source, target, third = self.nodes[index:] + self.nodes[:index]
        source_id, target_id = source.command("CLUSTER", "MYID"), target.command("CLUSTER", "MYID")
        target.command("CLUSTER", "SETSLOT", slot, "IMPORTING", source_id)
        source.command("CLUSTER", "SETSLOT", slot, "MIGRATING", target_id)
        yield "migrating"
        for found in source.command("CLUSTER", "GETKEYSINSLOT", slot, 1_000):
            source.command("MIGRATE", "127.0.0.1", target.port, found, 0, 10_000)
        yield "keys moved"
        for node in (target, source, third):
            node.command("CLUSTER", "SETSLOT", slot, "NODE", target_id)
        yield "slot moved"


class SentinelSet(contextlib.ExitStack):
    """A master, `replicas` replicas and a Sentinel, with passwords."""

    def __init__(self, folder, replicas):
        super().__init__()
        shared = {"requirepass": "data-secret", "masterauth": "data-secret", "repl_diskless_sync_delay": 0}
        self.master = RedisServer(Path(folder, "master"), **shared)
        self.replicas = [
            RedisServer(Path(folder, f"replica-{index}"), replicaof=f"127.0.0.1 {self.master.port}", **shared)
            for index in range(replicas)
        ]
        self.sentinel = RedisServer(Path(folder, "sentinel"), "--sentinel", requirepass="sentinel-secret")
        self.url = f"redis+sentinel://:data-secret@127.0.0.1:{self.sentinel.port}/main?sentinel_password=sentinel-secret"

    def __enter__(self):
        for server in (self.master, *self.replicas, self.sentinel):
            self.enter_context(server)
        wait_until(lambda: all(r.client.info()["master_link_status"] == "up" for r in self.replicas))
        self.sentinel.command("SENTINEL", "MONITOR", "main", "127.0.0.1", self.master.port, 1)
        self.sentinel.command("SENTINEL", "SET", "main", "auth-pass", "data-secret")
        self.sentinel.command("SENTINEL", "SET", "main", "down-after-milliseconds", 1_500)
        self.sentinel.command("SENTINEL", "SET", "main", "failover-timeout", 3_000)
        wait_until(lambda: len(self.sentinel.command("SENTINEL", "REPLICAS", "main")) == len(self.replicas))
        return self

    def master_port(self):
        return int(self.sentinel.command("SENTINEL", "GET-MASTER-ADDR-BY-NAME", "main")[1])
