"""The demo's feed: a random walk around each last close, through the same intake as any other feed."""

import math
import random
import time
from contextlib import AbstractContextManager

from intraday import clock, intake, running, states
from intraday.baskets import is_pair
from intraday.models import Feed

# For one second, as logarithms. The pull keeps a share within about 2 % of its close, however long the demo runs.
_MARKET, _OWN, _FX, _PULL = 0.00012, 0.0003, 0.00003, 0.0005


def feed() -> AbstractContextManager[None]:
    """Only for the demo: while it runs, levels are published at any hour, and marked as simulated."""
    return running.every_second("simulated feed", step, offset=0.6)


def step() -> None:
    source, _ = Feed.objects.get_or_create(digest="", defaults={"name": "Simulated feed", "simulated": True})
    if source.revoked:
        return
    quotes, market = states.board().quotes, random.gauss(0, _MARKET)
    stamp, ticks = clock.moment(time.time()).isoformat(), []
    for key, reference, jump, _ in set(intake.instruments().values()):
        if reference is None or (is_pair(key) and not key.startswith("EUR/")):
            continue
        last = quotes.get(key)
        away = math.log(last.price / reference) if last and last.reference == reference else 0.0
        away += (random.gauss(0, _FX) if is_pair(key) else market + random.gauss(0, _OWN)) - away * _PULL
        limit = math.log(jump) / 2
        ticks.append({"id": key, "time": stamp, "price": f"{reference * math.exp(max(-limit, min(away, limit))):.7g}"})
    intake.post(source, ticks)
