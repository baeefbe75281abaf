"""The errors that users are meant to read."""

from collections.abc import Iterable


class SeriatimError(Exception):
    """A refusal whose message names the place and the cause. Shown without a traceback."""


class CannotValue(SeriatimError):
    """Something that these policies need is missing. The job turns the keys into names."""

    def __init__(self, cause: str, policy_keys: Iterable[int] = ()) -> None:
        super().__init__(cause)
        self.policy_keys = [int(key) for key in policy_keys]


class MissingData(CannotValue):
    """An index, fund result, yield or table that has yet to be imported."""
