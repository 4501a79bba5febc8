"""What people do here: manage feeds, and vouch for a price that the intake doubts."""

from django.db import transaction
from django.utils import timezone

from indices.engine.errors import Refusal
from intraday import intake
from intraday.models import Feed
from oversight import audit, roles, tokens
from oversight.models import Actor


@transaction.atomic
def create_feed(actor: Actor, name: str) -> tuple[Feed, str]:
    """Returns the token too, which cannot be had again."""
    audit.lock()
    roles.require(actor, roles.ADMINISTRATOR)
    if not (name := name.strip()):
        raise Refusal("Give the feed a name.")
    if Feed.objects.filter(name__iexact=name, revoked=None).exists():
        raise Refusal(f"There is a feed named {name} already.")
    token = tokens.new("feed_")
    feed = Feed.objects.create(name=name, digest=tokens.digest(token), hint=token[:11])
    audit.record(actor, "feed.created", feed)
    return feed, token


@transaction.atomic
def revoke_feed(actor: Actor, feed: Feed) -> Feed:
    audit.lock()
    roles.require(actor, roles.ADMINISTRATOR)
    if not Feed.objects.filter(pk=feed.pk, revoked=None).update(revoked=timezone.now()):
        raise Refusal(f"The feed {feed} has been revoked already.")
    feed.refresh_from_db()
    audit.record(actor, "feed.revoked", feed)
    return feed


def feed_with(token: str) -> Feed | None:
    return Feed.objects.filter(digest=tokens.digest(token), revoked=None).first()


@transaction.atomic
def accept_price(actor: Actor, key: str, seen: float, reason: str) -> None:
    """Takes the latest doubted tick as true, provided that it still agrees with the price that the operator saw."""
    audit.lock()
    roles.require(actor, roles.OPERATOR)
    if not reason.strip():
        raise Refusal("Give a reason for accepting the price.")
    with intake.judging() as (_, judge):
        instrument, doubt = judge.instruments.get(key), judge.doubts.get(key)
        if instrument is None or doubt is None or doubt.time < judge.midnights[instrument.zone]:
            raise Refusal(f"No price of {key} is in doubt any more.")
        if not seen / instrument.jump <= doubt.price <= seen * instrument.jump:
            raise Refusal(f"The doubted price of {key} has moved to {doubt.price:.10g}. Look at it again.")
        judge.accept(instrument, doubt.time, doubt.price)
    data = {"key": key, "price": repr(doubt.price), "before": repr(doubt.against)}
    audit.record(actor, "feed.price_accepted", reason=reason.strip(), data=data)
