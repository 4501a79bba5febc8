"""An event's terms and treatment in plain words."""

from decimal import Decimal

from django.db import models

from indices.engine.events import DISTRIBUTIONS, TYPES, Event
from marketdata.models import Security
from oversight.web.formats import day, exact


class Trigger(models.TextChoices):
    """Methodology 2.1.7.2: when a takeover leads to an adjustment."""

    DELISTING = "delisting", "The takeover leads to a delisting"
    SQUEEZE_OUT = "squeeze_out", "The acquirer has begun a squeeze-out"
    FREE_FLOAT = "free_float", "The offer succeeded and the free float is below 15 %"


POLICIES = {
    "remove": "The member leaves. An acquirer in the index gains shares by the terms; the rest is spread pro rata.",
    "remove_pro_rata": "The member leaves, and its whole value is spread pro rata over the others.",
    "freeze": "The member stays at its last price until the next adjustment.",
    "quote_or_zero": "The member stays until the next adjustment at the day's quote, or at zero without one.",
    "ignore": "The event is set aside: no adjustment is made.",
}

_SENTENCES = {
    "cash_dividend": "An ordinary dividend of {amount} per share",
    "special_dividend": "A special dividend of {amount} per share",
    "interest_on_capital": "Interest on capital of {amount} per share",
    "return_of_capital": "A return of capital of {amount} per share",
    "dividend_confirmation": "The estimated dividend of {original} is confirmed at {amount} per share",
    "spin_off": "{new} {shares} of the spun-off {other} for every {old} held",
    "stock_distribution": "{new} {shares} of {other} for every {old} held",
    "capital_decrease": "{new} {shares} in every {old} held bought back at {price}",
    "rights_issue": "{new} new {shares} for every {old} held, at {price}",
    "stock_dividend": "{new} new {shares} for every {old} held, free of charge",
    "split": "{new} {shares} in place of every {old} held",
    "merger": "The company is taken over",
    "delisting": "The share is delisted",
    "nationalisation": "The issuer is nationalised",
    "insolvency": "The company is insolvent",
    "special_payment": "A payment of {amount} per 100 nominal",
    "partial_redemption": "{new} of every {old} nominal repaid at {price} per 100",
    "call": "The bond is redeemed early at {price} per 100, with accrued interest",
    "credit_event": "The issuer has had a credit event",
}

_STANDARD = {
    "dividend_confirmation": "The difference to the estimate is added as dividend points on the next Friday.",
    "capital_decrease": "Price and shares are adjusted if the offer is above the last close.",
    "rights_issue": "Price and shares are adjusted if the subscription price is below the last close.",
    "stock_dividend": "Price and shares are adjusted by the ratio.",
    "split": "Price and shares are adjusted by the ratio.",
    "special_payment": "The payment counts as cash and is reinvested in the index.",
    "partial_redemption": "The repaid part counts as cash, and the weighting factor falls by it.",
    "call": "The call price and accrued interest count as cash, and the bond leaves.",
    **dict.fromkeys(DISTRIBUTIONS, "The distributed company joins by the terms and stays until the next rebalance."),
}
_DIVIDEND = "The distribution is reinvested: gross in a gross return index, otherwise as the guideline taxes it."


def title(event: Event, security: Security) -> str:
    return f"{TYPES[event.type].label}, {security.name or security.identifier}, {day(event.ex_date)}"


def terms(event: Event, security: Security, other: Security | None = None) -> str:
    """Such as "1 new share for every 7 held, at 12.50 EUR.". `other` defaults to a look-up."""
    currency = event.currency or security.currency
    if event.other and other is None:
        other = Security.objects.filter(key=event.other).first()

    def money(amount: Decimal | None, unit: str = currency) -> str:
        return "an amount not yet known" if amount is None else f"{exact(amount)} {unit}"

    words = {
        "amount": money(event.amount),
        "price": money(event.price, security.currency),
        "new": exact(event.new),
        "old": exact(event.old),
        "shares": "share" if event.new == 1 else "shares",
        "other": other or event.other,
        "original": day(event.original_ex_date),
    }
    sentence = _SENTENCES[event.type]
    if event.type == "merger":
        paid = ["{amount} in cash per share"] * bool(event.amount)
        paid += ["{new} of its shares for every {old} held"] * bool(event.new)
        sentence += " by {other}" * bool(event.other) + (f" for {' and '.join(paid)}" if paid else "")
    parts = [sentence.format(**words)]
    if event.price is not None and "{price}" not in sentence:
        if event.type in DISTRIBUTIONS:
            parts.append(f"Until it trades it is priced at {money(event.price, (other or security).currency)}")
        else:
            parts.append(f"The price named for it is {words['price']}")
    remarks = [
        (event.estimated, "The amount is an estimate"),
        (event.regular, "It is paid in place of the ordinary dividend"),
        (event.tax_rate is not None, f"Withholding tax is {per_cent(event.tax_rate)}"),
        (event.net_amount is not None, f"The net amount is {money(event.net_amount)}"),
        (event.franking is not None, f"It is franked to {per_cent(event.franking)}"),
        (event.conduit_income is not None, f"Conduit foreign income is {money(event.conduit_income)} per share"),
        (event.sequence is not None, f"It is number {event.sequence} among the security's events of the day"),
    ]
    return ". ".join([*parts, *(remark for given, remark in remarks if given)]) + "."


def treatment(event: Event, policy: str) -> str:
    """`policy` is what the index does with a member that ends, and counts for such events only."""
    if event.treatment:
        return f"By decision of the committee: {POLICIES[event.treatment]}"
    if event.type == "credit_event":
        return "The bond keeps its clean price, without interest, until the next adjustment."
    if event.type in ("merger", "delisting", "nationalisation", "insolvency"):
        return POLICIES["remove_pro_rata" if policy == "remove" and event.new is None else policy]
    return _STANDARD.get(event.type, _DIVIDEND)


def trigger(name: str, free_float: Decimal | str | None) -> str:
    if not name:
        return ""
    return f"{Trigger(name).label}{'' if free_float is None else f' ({per_cent(Decimal(free_float))})'}."


def per_cent(fraction: Decimal | None) -> str:
    return f"{((fraction or Decimal(0)) * 100).normalize():f} %"
