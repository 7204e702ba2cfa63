"""What the store can refuse or fail with. Each message is written for the API's user."""


class StoreError(Exception):
    """The base of the rest."""


class NoSuchStream(StoreError):
    def __init__(self, name: str) -> None:
        super().__init__(f"there is no stream '{name}': send it a sample, or make it with PUT")


class Refused(StoreError):
    """The request does not fit the stream, and changed nothing."""


class ConfigConflict(StoreError):
    """The stream exists with another config."""


class DamagedStream(StoreError):
    """What Redis holds for one stream cannot be opened."""

    def __init__(self, name: str, cause: object) -> None:
        super().__init__(
            f"the stream '{name}' cannot be opened ({cause}). It was left as it is: "
            "restore it from an export, or delete it"
        )


class TooManyStreams(StoreError):
    def __init__(self, limit: int) -> None:
        super().__init__(
            f"the limit of {limit} streams is reached: delete some, or raise FUZZYCAST_MAX_STREAMS"
        )


class StoreFailure(StoreError):
    """Redis failed, and the same request may work later."""


class StoreUnavailable(StoreFailure):
    """Redis gave no answer, so a write may or may not have happened."""

    def __init__(self, cause: object) -> None:
        super().__init__(
            f"the store is unavailable ({cause}): try again shortly. A sample may have been stored, "
            "so send it again with the same id"
        )


class StoreFull(StoreFailure):
    def __init__(self, *, embedded: bool = False) -> None:
        super().__init__(
            "the store is full: the disk of the data folder has no space left. Free some, then try again"
            if embedded
            else "the store is full: Redis has reached its maxmemory. Delete streams or give Redis more "
            "memory, "
            "then try again"
        )


class WorkerUnfit(StoreFailure):
    """This worker cannot serve the request, and another may."""

    reason = ""  # for /readyz, which names no stream


class NewerStream(WorkerUnfit):
    reason = "a later release has written to its stream"

    def __init__(self, name: str, cause: object) -> None:
        super().__init__(
            f"the stream '{name}' was written by a later release ({cause}). It was left as it is: "
            "send the request to an upgraded server"
        )


class MachineFailure(WorkerUnfit):
    reason = "its machine ran out of memory or disk"

    def __init__(self, error: MemoryError | OSError) -> None:
        cause = "out of memory" if isinstance(error, MemoryError) else error.strerror or type(error).__name__
        super().__init__(
            f"the server's machine failed ({cause}): try again shortly. A sample may have been stored, "
            "so send it again with the same id"
        )
