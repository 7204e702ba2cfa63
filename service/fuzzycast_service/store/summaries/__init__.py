"""What lists, metrics and alerts need of each stream, stored beside it so that they open no model."""

from fuzzycast_service.store.summaries.catalog import Catalog
from fuzzycast_service.store.summaries.changes import Changes
from fuzzycast_service.store.summaries.content import Summary, silence_limit
from fuzzycast_service.store.summaries.selection import (
    SORTS,
    Listing,
    Order,
    Selection,
    last_value,
    select,
    unix_time,
)
from fuzzycast_service.store.summaries.writer import SummaryWriter

__all__ = [
    "SORTS",
    "Catalog",
    "Changes",
    "Listing",
    "Order",
    "Selection",
    "Summary",
    "SummaryWriter",
    "last_value",
    "select",
    "silence_limit",
    "unix_time",
]
