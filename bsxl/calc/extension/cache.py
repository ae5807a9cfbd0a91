"""The answers that the worker has told Calc to keep, by their exact arguments."""

from __future__ import annotations

from marshal import dumps
from typing import Any, Callable  # noqa: UP035

from .wire import MARSHAL_VERSION


class AnswerCache:
    """Numbered as they come. The worker bounds them, and learns the sheet from which ones are used."""

    def __init__(self, ask: Callable[[bytes, float], Any]):
        self._ask = ask
        self._answers: dict[bytes, tuple[int, Any]] = {}
        self._used: dict[int, None] = {}

    def forget(self) -> None:
        self._answers.clear()
        self._used.clear()

    def answer(self, key: bytes, patience: float) -> Any:
        """The key is the whole call, so two are equal only for the same types and bits."""
        answers, used = self._answers, self._used
        if key in answers:
            number, answer = answers[key]
            used[number] = None
            return answer
        request = dumps((key, len(answers), tuple(used)), MARSHAL_VERSION)
        answer, forget, keep, guesses = self._ask(request, patience)
        used.clear()
        if forget:
            answers.clear()
        if keep:
            answers[key] = len(answers), answer
        for key, guess in guesses:
            answers[key] = len(answers), guess
        return answer
