import pytest
from django.core.exceptions import PermissionDenied

from indices.engine.errors import Refusal
from intraday import duties, intake, services
from intraday.models import SetAside, Tally
from marketdata.models import Security
from oversight.models import AuditEntry
from tests.indices import kit
from tests.indices.kit import ALPHA, BETA
from tests.intraday.kit import tick

URL = "/api/v1/intraday/ticks/"


def post(client, token, body):
    return client.post(URL, body, content_type="application/json", headers={"Authorization": f"Feed {token}"})


def test_bad_ticks_are_set_aside_and_counted_and_the_others_count(day, client):
    ticks = {
        "accepted": [tick(ALPHA, "101"), tick(BETA, 51)],
        "repeated": [tick(ALPHA, 101.0)],
        "late": [tick(ALPHA, 99, ago=1), tick(kit.GAMMA, 21, ago=86400)],
        "unknown": [tick("EUR/USD", 1.1), tick("\0\ud800", 1), tick([], 1)],
        "absurd": [*(tick(BETA, price) for price in (0, -1, "NaN", "inf", 5100)), tick(BETA, 52, ago=-60)],
        "malformed": [
            *(None, "text", [], {"id": BETA}),
            *(tick(BETA, price) for price in (None, True, "1,5", 10**400)),
            *(tick(BETA, 52) | {"time": time} for time in (5, "2024-01-08T10:00:00", "noon")),
        ],
    }
    answer = post(client, day.token, {"ticks": [each for group in ticks.values() for each in group]}).json()
    counts = {reason: len(group) for reason, group in ticks.items()}
    assert answer["counts"] == counts == Tally.objects.values(*counts).get()
    assert answer["set_aside"][0] == {"position": 2, "reason": "repeated", "cause": "This tick has arrived already."}
    assert SetAside.objects.filter(reason="unknown").count() == 3
    assert day.step() == {"EXAMPLE": "1015.00", "OTHER": "1000.00"}


@pytest.mark.parametrize(
    "body", ["[]", "{", '{"ticks": 1}', "[" * 100_000, {"ticks": [0] * 20_001}, " " * 3_000_000], ids=range(6)
)
def test_a_bad_batch_is_refused_whole(day, client, body):
    answer = post(client, day.token, body)
    assert answer.status_code == 400 and answer.json()["detail"]
    assert not Tally.objects.exists()


def test_a_symbol_names_a_member_unless_two_share_it(session, committee):
    rows = zip(kit.FILES["securities"].splitlines(), ["symbol", "ALP", "BET", "GAM", "DEL"], strict=True)
    kit.launch_example(securities="".join(f"{row},{symbol}\n" for row, symbol in rows))
    Security.objects.filter(symbol="DEL").update(symbol="GAM")
    duties.run_due()
    assert session.send({"ALP": 101, "GAM": 20}) == {"accepted": 1, "unknown": 1}
    assert session.step()["EXAMPLE"] == "1005.00"


def test_a_real_crash_counts_once_the_market_has_held_it(day):
    day.send({ALPHA: 100})
    for price in (61, 60, 59):
        day.wait(10)
        assert day.send({ALPHA: price}) == {"absurd": 1}
        assert day.send({ALPHA: price}) == {"repeated": 1}
    assert day.step()["EXAMPLE"] == "1000.00"
    day.wait(15)
    assert day.send({ALPHA: 58}) == {"accepted": 1}
    assert day.step()["EXAMPLE"] == "790.00"
    assert day.send({ALPHA: 100}, ago=-1) == {"absurd": 1}


def test_spikes_between_good_ticks_never_add_up(day):
    for _ in range(5):
        day.wait(20)
        assert day.send({ALPHA: 100}, ago=1) == {"accepted": 1}
        assert day.send({ALPHA: 160}) == {"absurd": 1}


def test_a_collapse_or_a_wrong_unit_waits_for_an_operator(day, operator, auditor):
    for _ in range(5):
        day.wait(15)
        assert day.send({ALPHA: 5, BETA: 50}) == {"absurd": 1, "accepted": 1}
    with pytest.raises(PermissionDenied):
        services.accept_price(auditor, ALPHA, 5, "Fraud")
    for key, seen, reason in [(ALPHA, 5, " "), (ALPHA, 50, "Fraud"), (BETA, 50, "Fraud")]:
        with pytest.raises(Refusal):
            services.accept_price(operator, key, seen, reason)
    assert day.step()["EXAMPLE"] == "1000.00"
    services.accept_price(operator, ALPHA, 5, "Fraud")
    assert day.next()["EXAMPLE"] == "525.00"
    assert AuditEntry.objects.last().data == {"key": ALPHA, "price": "5.0", "before": "100.0"}


def test_only_the_latest_samples_are_kept(day, monkeypatch):
    monkeypatch.setattr(duties, "KEPT_SAMPLES", 3)
    intake.post(day.feed, [tick(ALPHA, 0), *(tick(f"X{number}", 1) for number in range(50))])
    duties.run_due()
    assert [row.tick[8:10] for row in SetAside.objects.order_by("pk")] == ["DE", "X2", "X3", "X4"]
    assert Tally.objects.get().unknown == 50
