"""What a stepper raises in the place of a solution."""

from __future__ import annotations


class Breakdown(ArithmeticError):
    """A factorisation failed, or a number is not finite.

    Attributes:
        stage: "local", "global" or "estimate".
        element: The element to blame, or None.
        cause: What happened.
    """

    def __init__(self, message: str, stage: str, element: int | None, cause: str) -> None:
        super().__init__(message, stage, element, cause)
        self.stage, self.element, self.cause = stage, element, cause

    def __str__(self) -> str:
        return str(self.args[0])
