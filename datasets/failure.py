"""How the commands fail."""

import click


class Failure(click.ClickException):
    """One line on standard error, and status 2."""

    exit_code = 2

    def __init__(self, message: str) -> None:
        super().__init__(" ".join(message.split()))
