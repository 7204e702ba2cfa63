"""A program that was written against the first release keeps working."""

import json
import re

from tests.support import surface
from tests.support.first_release import STORED

RELEASED = set(json.loads((STORED / "surface.json").read_text()))
NOW = set(surface.facts())


def test_no_route_parameter_field_flag_or_signature_has_gone():
    assert {fact.split()[0] for fact in RELEASED} == {"route", "command", "setting", "python"}
    assert [fact for fact in sorted(RELEASED - NOW) if not fact.endswith(surface.NEEDED)] == []


def test_nothing_that_was_there_needs_more_than_it_did():
    def owner(fact):
        return re.sub(r"(\(\w+\)| ?\.\w+|( query| path| header)? \S+) is needed$", "", fact)

    owners = RELEASED | {f"{fact} takes" for fact in RELEASED}
    assert [
        fact for fact in sorted(NOW - RELEASED) if fact.endswith(surface.NEEDED) and owner(fact) in owners
    ] == []
