"""The errors that users are meant to read."""


class SeriatimError(Exception):
    """A refusal whose message names the place and the cause. Shown without a traceback."""
