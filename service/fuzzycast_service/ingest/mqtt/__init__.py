"""The MQTT bridge: a process of its own, which sends a broker's messages on to `/v1/samples`."""
