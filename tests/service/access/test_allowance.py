import pytest
from fastapi import HTTPException

from kinseq_service.api.allowance import Allowance


class Clock:
    time = 1000.0

    def __call__(self):
        return self.time


def use_up(allowance, key):
    """How many were allowed, and the wait then asked for."""
    with pytest.raises(HTTPException) as refusal:
        for count in range(100):  # noqa: B007
            allowance.check(key)
            allowance.spend(key)
    return count, int(refusal.value.headers["Retry-After"])


def test_it_refills_evenly_and_never_past_its_size():
    clock = Clock()
    allowance = Allowance(6, 60, "", clock)
    assert use_up(allowance, "a") == use_up(allowance, "b") == (6, 10)
    clock.time += 25
    assert use_up(allowance, "a") == (2, 5)
    clock.time += 10_000
    assert use_up(allowance, "a") == (6, 10)


def test_a_flood_of_other_keys_frees_no_key():
    allowance = Allowance(1, 60, "", Clock())
    allowance.spend("a")
    for key in range(25_000):
        allowance.spend(key)
    assert use_up(allowance, "a") == (0, 60)
