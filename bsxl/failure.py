"""The exception for what a user can put right."""


class Failure(Exception):
    """Its message names the cause and the cure, and is shown without a traceback."""
