"""Jobs whose results are believed. The pool is not trusted to bring them to the right place."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any

from exacthd._run.pool import Assignment, Shared
from exacthd.certificate.rules import InvalidCertificate


class SealedJobs:
    """Work on one large value. A result bears the seals of the value and of the job."""

    def __init__(self, value: Any) -> None:
        self._seal = os.urandom(16)
        self._shared = Shared((self._seal, value))

    def assign(
        self, work: Callable[[Any], Any], receive: Callable[[Any], None], *, brief: bool
    ) -> Assignment:
        seal = os.urandom(16)

        def unseal(delivery: tuple[bytes, Any]) -> None:
            if delivery[0] != self._seal + seal:
                raise InvalidCertificate("claim: it is the result of another job")
            receive(delivery[1])

        return Assignment(partial(_run, self._shared, work, seal), unseal, brief, self._shared)


def _run(shared: Shared[Any], work: Callable[[Any], Any], seal: bytes) -> tuple[bytes, Any]:
    seal_of_value, value = shared.get()
    return seal_of_value + seal, work(value)
