"""Runs a review as a job: for the first time, on request, or because its data was corrected."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.db import transaction
from django.utils import timezone

from indices import codec
from indices.engine.errors import Refusal
from indices.engine.rules import Instruction
from indices.guidelines.wording import listing
from oversight import audit, jobs, mail, proposals, roles
from oversight.models import Actor, Job
from oversight.proposals.drafting import require_proposer
from rebalancing.live import selecting
from rebalancing.live.outcome import Outcome, effect, order_from_json
from rebalancing.live.standing import Standing, entries_of
from rebalancing.models import Review
from rebalancing.selection import EmptyPool
from rebalancing.services import proposing

State = Review.State


def request(review: Review, actor: Actor = None, afresh: bool = False) -> Job:
    """Under the audit lock. Until the job has run, the review can be neither approved nor applied."""
    review.state, review.requests = State.QUEUED, review.requests + 1
    proposing.save(review)
    return jobs.enqueue("review", {"review": review.pk, "afresh": afresh}, actor, key=review.key)


@transaction.atomic
def run_again(actor: Actor, review: Review) -> Job:
    """Runs it on today's data. Overrides are kept; a proposal to leave indices as they are is not."""
    review = proposing.locked(review)
    require_proposer(actor, review.family.committee)
    proposing.require_open(Standing.without(review), review)
    if review.kind == Review.Kind.ADJUSTMENT:
        raise Refusal("An adjustment has no rules to run. Change its terms instead.")
    audit.record(actor, "review.requested", review)
    return request(review, actor, afresh=True)


def job(attempt: jobs.Run, review: int, afresh: bool = False) -> dict[str, Any]:
    done = run(Review.objects.get(pk=review), attempt.actor, afresh)
    for line in (f"{done}: {done.status}", *done.problems, *done.doubts):
        attempt.log(line)
    return {"review": done.pk, "status": done.status, "problems": done.problems}


def run(review: Review, actor: Actor = None, afresh: bool = False) -> Review:
    """The work of the job. It calculates outside the lock, and gives way if it was overtaken."""
    review = Review.objects.get(pk=review.pk)
    standing = Standing.without(review)
    if review.selects and review.approved and not standing.open_days(review):
        return _look_back(review, standing)
    if review.state != State.QUEUED:
        return review
    terms = proposing.terms_of(review) | ({"left": []} if afresh else {})
    try:
        result: Outcome | Refusal = proposing.work_out(standing, review, terms)
    except Refusal as refusal:
        result = refusal
    with transaction.atomic():
        current = proposing.locked(review)
        if current.requests != review.requests:
            return current
        current.ran_at = timezone.now()
        try:
            if isinstance(result, Refusal):
                raise result
            with transaction.atomic():
                _conclude(actor, current, standing, result, afresh)
        except Refusal as refusal:
            current = proposing.locked(review)
            _stop(current, refusal)
    return current


def supersede(review: Review, reason: str) -> None:
    review.state, review.problems, review.requests = State.SUPERSEDED, [], review.requests + 1
    review.save()
    audit.record(None, "review.superseded", review, reason)
    if review.proposal and review.proposal.is_pending:
        proposals.withdraw(None, review.proposal, reason)


def _conclude(actor: Actor, review: Review, standing: Standing, outcome: Outcome, afresh: bool) -> None:
    if not outcome.orders and not outcome.terms.get("left"):
        supersede(review, "Another composition has been approved for the day.")
        return
    latest, days = review.proposal, standing.open_days(review)
    proposed = {t: order_from_json(order) for t, order in latest.content["orders"].items()} if latest else {}
    changes = list(_differences({t: order for t, order in proposed.items() if t in days}, outcome.orders))
    if latest and outcome.breaches != latest.content["breaches"]:
        changes += outcome.breaches or ["no rule is broken any more"]
    if review.approved and not (latest and latest.is_pending):
        journalled = {ticker: order for ticker, order in _journalled(review).items() if ticker in days}
        against_journal = list(_differences(journalled, outcome.orders))
        if latest == review.approved:
            # A rule that is newly broken needs the committee too, even if the members stay the same.
            needed = bool(against_journal or set(outcome.breaches) - set(latest.content["breaches"]))
        else:
            needed = bool(against_journal and (changes or afresh))
        changes = against_journal or changes
    else:
        needed = latest is None or afresh or bool(changes)
    if latest is None:
        said = "The review has run."
    else:
        cause = "The review was run again" if afresh else "The data behind the review has changed"
        said = f"{cause}: {'; '.join(changes[:8]) or 'the members and days stay the same'}."
    audit.record(actor, "review.ran", review, said, {"known": standing.ledger.known})
    if needed:
        proposing.propose(actor, review, standing, outcome, said if latest else "")
    else:
        review.state, review.problems = State.PROPOSED, []
        proposing.save(review)


def _stop(review: Review, refusal: Refusal) -> None:
    news = list(refusal.problems) != review.problems
    review.state, review.problems, review.ran_at = State.STOPPED, list(refusal.problems), timezone.now()
    proposing.save(review)
    audit.record(None, "review.stopped", review, str(refusal))
    if news:
        people = list(roles.holders(roles.OPERATOR))
        if isinstance(refusal, EmptyPool):
            people += [seat.user for seat in review.family.committee.seats.select_related("user")]
        mail.notify(set(people), f"Stopped: {review}", review.get_absolute_url(), refusal.problems)


def _look_back(review: Review, standing: Standing) -> Review:
    """A published rebalance stands. But the staff learn if corrected data would have led to another."""
    applied = _journalled(review)
    try:
        outcome = selecting.select(standing, review, applied, proposing.terms_of(review), None)
        doubts = list(_differences(applied, outcome.orders))
    except Refusal as refusal:
        doubts = list(refusal.problems)
    with transaction.atomic():
        review = proposing.locked(review)
        if doubts != review.doubts:
            review.doubts, review.ran_at = doubts, timezone.now()
            review.save()
            audit.record(None, "review.checked", review, "; ".join(doubts) or "The data supports it again.")
            if doubts:
                subject = f"Corrected data would have changed: {review}"
                mail.notify(roles.holders(roles.OPERATOR), subject, review.get_absolute_url(), doubts)
    return review


def _journalled(review: Review) -> dict[str, Instruction]:
    return {str(e.index): codec.instruction_from_json(e.kind, e.day, e.data) for e in entries_of(review)}


def _differences(old: Mapping[str, Instruction], new: Mapping[str, Instruction]) -> Iterator[str]:
    for ticker in sorted({*old, *new}):
        if ticker not in old or ticker not in new:
            yield f"{ticker} is {'now' if ticker in new else 'no longer'} part of it"
        elif effect(old[ticker]) != effect(new[ticker]):
            before, after = (set(getattr(side[ticker], "members", ())) for side in (old, new))
            moves = {"in": after - before, "out": before - after}
            words = [f"{listing(sorted(keys), most=5)} {way}" for way, keys in moves.items() if keys]
            yield f"{ticker} has {', '.join(words) or f'other weights or another day, {new[ticker].day}'}"
