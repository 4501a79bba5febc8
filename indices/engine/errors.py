class Refusal(Exception):
    """Input that cannot be used. Each problem is a full sentence for the user, led by its file and row if any."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


def located(source: str, cause: str) -> str:
    return f"{source}: {cause}" if source else cause
