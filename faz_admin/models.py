from django.db import models
from knox.models import AuthToken


class DemoMark(models.Model):
    """A row here says that this installation is the demo: its prices are simulated and sign-in needs no second factor.

    It lives in the database, not in a setting, so that it travels with the data it describes.
    """

    created = models.DateTimeField(auto_now_add=True)
    market = models.JSONField(default=dict)  # what the simulator needs to go on with the same market
    delivered = models.DateField(null=True)  # the last day of it that has been loaded

    def __str__(self) -> str:
        return f"Demo since {self.created:%Y-%m-%d}"


def is_demo() -> bool:
    return DemoMark.objects.exists()


def mark_as_demo() -> None:
    DemoMark.objects.get_or_create(pk=1)


class ApiToken(AuthToken):
    """A staff member's token. Only its hash is stored; the name says what it is used for."""

    name: "models.CharField[str, str]" = models.CharField(max_length=80)

    def __str__(self) -> str:
        return f"{self.name} ({self.token_key[:8]}…)"
