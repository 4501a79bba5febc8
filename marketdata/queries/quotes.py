"""Prices and exchange rates."""

from collections.abc import Collection, Sequence
from datetime import date, timedelta

import numpy as np

from indices.engine.exact import Floats
from indices.engine.market import Prices, Series
from marketdata import series
from marketdata.models import FxRate, Price
from marketdata.series import FX, PRICES, Rows, Store
from marketdata.sql import among

_KEYS_AT_ONCE = 200


def owner_ids(store: Store, keys: Collection[str] | None = None) -> dict[str, int]:
    owners = store.owners.objects.order_by()
    if keys is not None:
        owners = owners.filter(key__in=among(keys))
    return dict(sorted(owners.values_list("key", "id")))


def _window(store: Store, ids: list[int], known: int, since: date | None, until: date, columns: Sequence[str]) -> Rows:
    rows = series.between(store, ids, since or date.min, until, known, columns)
    if since is None or since == date.min:
        return rows
    before = series.last_until(store, ids, min(since - timedelta(1), until), known, columns)
    return np.concatenate([before, rows])


def read_prices(keys: Collection[str], known: int, since: date | None, until: date, volumes: bool = True) -> Prices:
    """A column for each of the keys that is a security, with or without quotes."""
    ids = owner_ids(PRICES, keys)
    owners = list(ids.values())
    columns = PRICES.values if volumes else ("close", "open")
    parts = [
        _window(PRICES, owners[start : start + _KEYS_AT_ONCE], known, since, until, columns)
        for start in range(0, len(owners), _KEYS_AT_ONCE)
    ]
    days = np.unique(np.concatenate([np.empty(0, np.int32), *(np.unique(part["day"]) for part in parts)]))
    column_of = np.zeros(max(owners, default=0) + 1, dtype=np.intp)
    column_of[owners] = np.arange(len(owners))
    matrices: dict[str, Floats] = {
        name: np.full((len(days), len(owners)), np.nan)
        for name in columns
        if name == "close" or not all(np.isnan(part[name]).all() for part in parts)
    }
    for part in parts:
        at = days.searchsorted(part["day"]), column_of[part["owner"]]
        for name, matrix in matrices.items():
            matrix[at] = part[name]
    return Prices(days.astype("datetime64[D]"), tuple(ids), **matrices)


def read_fx(known: int, since: date | None, until: date) -> dict[tuple[str, str], Series]:
    ids = owner_ids(FX)
    rows = _window(FX, list(ids.values()), known, since, until, FX.values)
    found = {}
    for key, owner in ids.items():
        own = rows[rows["owner"] == owner]
        if len(own):
            base, quote = key.split("/")
            found[base, quote] = Series(own["day"].astype("datetime64[D]"), own["rate"].copy())
    return found


def last_quotes(keys: Collection[str] | None, day: date, known: int) -> dict[str, date]:
    """The date of each key's last price on or before the day. Keys without one are left out."""
    key_of = {owner: key for key, owner in owner_ids(PRICES, keys).items()}
    rows = series.last_until(PRICES, list(key_of), day, known, ())
    return {key_of[owner]: series.to_date(quoted) for owner, quoted in rows.tolist()}


def last_price_date(known: int, keys: Collection[str] | None = None) -> date | None:
    return max(last_quotes(keys, date.max, known).values(), default=None)


def price_source(key: str, day: date, known: int) -> Price | None:
    """The last price on or before the day, with its `date`, `close`, `row`, `source` and `load`."""
    prices = Price.objects.filter(security__key=key, date__lte=day, load__lte=known)
    return prices.select_related("load").defer("load__touched").order_by("-date", "-load_id").first()


def rate_source(base: str, quote: str, day: date, known: int) -> FxRate | None:
    """The last rate on or before the day that was quoted this way round."""
    rates = FxRate.objects.filter(pair__key=f"{base}/{quote}", date__lte=day, load__lte=known)
    return rates.select_related("load").defer("load__touched").order_by("-date", "-load_id").first()
