"""The [schedule] table: when members are selected and when they take effect."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from indices.guidelines.table import DayCount, Table

ORDINALS = {"first": 0, "second": 1, "third": 2, "fourth": 3, "last": -1}
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday")
# A session is any day on which the index's exchange is open; a trading day is a session that is not shortened.
KINDS = ("weekday", "session", "trading day")


class DayInMonth(Table):
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = Field(min_length=1)
    day: str

    @field_validator("months")
    @classmethod
    def _ascending(cls, months: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted(set(months)))

    @field_validator("day")
    @classmethod
    def _understood(cls, day: str) -> str:
        ordinal, _, kind = day.lower().partition(" ")
        if ordinal not in ORDINALS or kind not in (*WEEKDAYS, *KINDS):
            raise ValueError(f"write one of {', '.join(ORDINALS)}, then one of {', '.join((*WEEKDAYS, *KINDS))}")
        return day.lower()

    @property
    def position(self) -> int:
        return ORDINALS[self.day.partition(" ")[0]]

    @property
    def kind(self) -> str:
        return self.day.partition(" ")[2]


class DaysBefore(Table):
    days: DayCount
    unit: Literal["weekday", "session", "trading day"] = "trading day"
    # The scheduled day is the one that `rebalance` names, before it is moved to a trading day.
    counted_from: Literal["rebalance day", "scheduled day"] = "rebalance day"


class Schedule(Table):
    rebalance: DayInMonth
    selection: DayInMonth | None = None
    selection_before: DaysBefore | None = None
    wait_for_member_exchanges: bool = False

    @model_validator(mode="after")
    def _paired(self) -> Self:
        self._one_of("selection", "selection_before")
        if self.selection and len(self.selection.months) != len(self.rebalance.months):
            raise ValueError("selection and rebalance must name the same number of months")
        return self
