"""What the committee's decision does: the journal, and the announcement's draft."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from django.contrib.auth.models import User

from indices import journal
from indices.engine.errors import Refusal
from indices.engine.rules import Instruction, Target
from indices.guidelines.wording import listing
from indices.models import JournalEntry
from oversight import announcements
from oversight.models import AuditEntry, Proposal
from rebalancing.live import adjustments
from rebalancing.live.outcome import effect, order_from_json
from rebalancing.live.standing import Standing, entries_of
from rebalancing.models import Review
from rebalancing.services import proposing, running

Kind = Review.Kind


def review_of(proposal: Proposal) -> Review:
    return Review.objects.select_related("family").get(pk=proposal.content["review"])


def validate(proposal: Proposal) -> None:
    review, orders = review_of(proposal), _orders(proposal)
    standing = Standing.without(review)
    proposing.require_open(standing, review)
    if orders and review.state != Review.State.PROPOSED:
        raise Refusal(f"This cannot be decided now: {review.undecided}.")
    if late := [ticker for ticker, order in orders.items() if order.day <= standing.closed[ticker]]:
        raise Refusal(f"The close of {orders[late[0]].day} is published for {listing(late, most=5)}.")
    if orders and review.kind == Kind.ADJUSTMENT:
        now = adjustments.outcome_of(standing, proposal.content["terms"]).orders
        if {t: effect(order) for t, order in now.items()} != {t: effect(order) for t, order in orders.items()}:
            raise Refusal("The members have changed since this was proposed. Change the proposal to work it out anew.")


def apply(proposal: Proposal, entry: AuditEntry) -> None:
    review, orders = review_of(proposal), _orders(proposal)
    standing = Standing.without(review)
    replaced = {str(own.index): own for own in entries_of(review) if own.day > standing.closed[str(own.index)]}
    entries = [
        journal.instruction(standing.ledger.indices[ticker], order, replaced.pop(ticker, None))
        for ticker, order in orders.items()
    ]
    entries += map(journal.withdrawal, [*replaced.values(), *_displaced(standing, review, orders)])
    journal.append(User.objects.filter(pk=entry.actor_id or 0).first(), entries, proposal)
    if review.approved:
        announcements.discard_drafts(review.approved, f'Replaced by "{proposal}".')
    review.approved, review.state, review.problems = proposal, Review.State.PROPOSED, []
    review.requests += 1
    proposing.replan(review, {})
    review.save()
    _tell_others(standing, review, entries)


def dropped(proposal: Proposal, entry: AuditEntry) -> None:
    """Without the amendment, the approved days count again."""
    review = review_of(proposal)
    proposing.replan(review, {})
    proposing.save(review)
    # A proposal to call it off may have cut short the check of corrected data.
    if review.approved_id and review.selects and review.state == Review.State.PROPOSED and not _orders(proposal):
        running.request(review)


def reopened(proposal: Proposal, entry: AuditEntry) -> None:
    review = review_of(proposal)
    proposing.replan(review, {ticker: order.day for ticker, order in _orders(proposal).items()})
    proposing.save(review)


def announce(proposal: Proposal) -> announcements.Draft | None:
    review, content = review_of(proposal), proposal.content
    earlier = Proposal.objects.filter(kind=proposal.kind, key=proposal.key).exclude(pk=proposal.pk)
    told = announcements.publication_times(earlier.values_list("pk", flat=True))
    if not content["orders"] and not told and review.kind in (Kind.ADJUSTMENT, Kind.COMPOSITION):
        return None  # the public never expected anything
    indices = [index for index in review.family.indices.all() if index.ticker in review.days]
    unchanged = [index.ticker for index in indices if index.ticker in content["terms"].get("left", ())]
    lines = ["This takes the place of the change announced earlier."] if told else []
    lines += [_sentence(each, content["orders"][each["ticker"]]["kind"]) for each in content["indices"]]
    if unchanged:
        lines.append(f"The committee has decided to leave the composition of {listing(unchanged)} as it is.")
    others = proposal.journal.filter(withdrawn=True).exclude(supersedes__proposal__key=proposal.key)
    lines += [f"The change planned for {each.index} on {each.day} no longer takes place." for each in others]
    moves = [
        [each["ticker"], change, member["name"], member["isin"]]
        for each in content["indices"]
        for change, side in (("Addition", "additions"), ("Deletion", "deletions"))
        for member in each[side]
    ]
    table = {"caption": "Additions and deletions", "columns": ["Index", "Change", "Name", "ISIN"], "rows": moves}
    named = [index for index in indices if index.ticker in (*content["orders"], *unchanged)]
    return announcements.Draft(
        review.get_kind_display(),
        named[0].name if len(named) == 1 else review.family.name,
        min((order.day for order in _orders(proposal).values()), default=review.effective),
        lines,
        [index.identifiers for index in named],
        "The change is made after the close and leaves the level as it is. It counts from the next calculation day."
        if content["orders"]
        else "",
        [table] if moves else [],
    )


def _sentence(summary: Mapping[str, Any], kind: str) -> str:
    lead = f"{summary['ticker']}, after the close of {summary['day']}"
    if kind == journal.Kind.RECAP:
        return f"{lead}: the weights are capped again, and the members stay the same."
    moves = f"{len(summary['additions'])} in, {len(summary['deletions'])} out, {summary['members']} members"
    weights = "all weights are set anew" if kind == journal.Kind.TARGET else "the others move pro rata"
    return f"{lead}: {moves}; {weights}."


def _orders(proposal: Proposal) -> dict[str, Instruction]:
    return {ticker: order_from_json(order) for ticker, order in sorted(proposal.content["orders"].items())}


def _displaced(standing: Standing, review: Review, orders: Mapping[str, Instruction]) -> Iterator[JournalEntry]:
    """An index has one target a day, and a target makes the re-capping that a breach is waiting for needless."""
    breaches = {other.key: other.day for other in standing.reviews if other.kind == Kind.TRIGGER}
    for entry in standing.coming:
        if isinstance(order := orders.get(str(entry.index)), Target):
            breach = breaches.get(entry.proposal.key, date.max) if entry.proposal else date.max
            if breach <= order.day <= entry.day or (entry.kind == journal.Kind.TARGET and entry.day == order.day):
                yield entry


def _tell_others(standing: Standing, review: Review, entries: list[JournalEntry]) -> None:
    """Open reviews of the same indices may have lost their purpose, or have other incumbents now."""
    for other in standing.reviews:
        days = other.planned
        touching = [entry for entry in entries if str(entry.index) in days]
        if other.pk == review.pk or not touching:
            continue
        other.refresh_from_db()
        reset = {
            str(entry.index)
            for entry in touching
            if entry.kind == journal.Kind.TARGET and not entry.withdrawn
            if other.day <= entry.day <= days[str(entry.index)]
        }
        if other.kind == Kind.TRIGGER and reset == days.keys():
            running.supersede(other, f"{review} restores the cap.")
        elif other.selects and (review.kind == Kind.COMPOSITION or any(e.day <= other.day for e in touching)):
            running.request(other)
        if other.approved and other.approved.journal.exists() and not entries_of(other).exists():
            announcements.discard_drafts(other.approved, f"Replaced by: {review}")
