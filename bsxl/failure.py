"""The exception for a problem that a user can put right."""


class Failure(Exception):
    """A problem whose message names the cause and the remedy. It is shown without a traceback."""
