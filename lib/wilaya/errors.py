"""The two ways in which wilaya says no."""


class InputError(ValueError):
    """A file, name or parameter is wrong. `problems` has one message per fault."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


class Declined(ValueError):
    """The data are valid, but a method cannot be applied to them. The message says why."""
