"""Valid stream names from file names and from the keys that a file is split by."""

import hashlib
import re
import unicodedata

from fuzzycast_service.tables.findings import TableError, quote

_MAX_STREAM_NAME = 200


def stream_name(base: str, key: str) -> str:
    """`base.key`. A key that is not fit for a name is cleaned, and a digest keeps it apart from others."""
    name = f"{base}.{clean_name(key)}" if key else base
    if len(name) > _MAX_STREAM_NAME:
        raise TableError(f"The stream name for {quote(key or base)} is over {_MAX_STREAM_NAME} characters")
    return name


def clean_name(text: str) -> str:
    if re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._:-]{0,99}", text):
        return text
    text = unicodedata.normalize("NFKD", text)
    plain = re.sub(r"[^A-Za-z0-9]+", "-", text.encode("ascii", "ignore").decode())[:60].strip("-")
    digest = hashlib.blake2b(text.encode(errors="replace"), digest_size=4).hexdigest()
    return f"{plain}-{digest}" if plain else digest
