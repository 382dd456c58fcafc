import json

import pytest

from streamsizer.stream.faults import Rejected
from streamsizer.stream.input.payloads import parse_profile
from tests.support.bad_payloads import PARSERS, bad_payloads


def test_a_huge_bad_payload_is_rejected_for_its_own_fault():
    for name, kind, reason, payload in bad_payloads():
        with pytest.raises(Rejected) as caught:
            PARSERS[kind](payload)
        assert (name, caught.value.reason) == (name, reason)
        assert len(str(caught.value)) < 500


def test_commas_and_brackets_in_a_string_are_not_items():
    payload = {"note": '\\",[{' * 100_000, "id": "a", "values": [1, 2]}
    assert parse_profile(json.dumps(payload).encode())[0].values.tolist() == [1, 2]


def test_the_beginning_of_a_crowded_payload_is_never_taken_for_the_whole():
    def payload(count):
        return json.dumps({"id": "a", "values": [1], "other": [0] * count, "unit": "kW"}).encode()

    assert parse_profile(payload(9_995))[0].unit == "kW"
    for count in (9_996, 100_000):
        with pytest.raises(Rejected, match="over 10,000 items") as caught:
            parse_profile(payload(count))
        assert caught.value.reason == "size"
