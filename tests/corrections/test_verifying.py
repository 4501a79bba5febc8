from decimal import Decimal

import pytest
from django.core.management import call_command
from django.db import connection

from corrections import verifying
from corrections.verifying import replaying
from indices import journal, publishing
from indices.engine.errors import Refusal
from indices.engine.events import Event
from indices.engine.rules import Target
from indices.journal import Kind
from oversight import triggers
from oversight.models import Proposal
from rebalancing.launching import launch
from tests.indices import kit
from tests.indices.kit import ALPHA, BETA, GAMMA, close, index, january, quote

LAST = "(SELECT max(entry_id) FROM indices_calculation)"
EXAMPLE = "(SELECT id FROM indices_index WHERE ticker = 'EXAMPLE')"
NINTH = f"date = '2024-01-09' AND index_id = {EXAMPLE}"


def tamper(sql):
    with triggers.lifted(), connection.cursor() as cursor:
        for statement in sql.split("; "):
            cursor.execute(statement)
            assert cursor.rowcount


@pytest.fixture
def history(example):
    """Four daily closes, with a dividend and a rebalance."""
    dividend = Event(january(10), ALPHA, "cash_dividend", amount=Decimal(2))
    journal.append(None, [journal.event(dividend), journal.instruction(index(), Target(january(10), (BETA, GAMMA)))])
    for day in (8, 9, 10, 11):
        quote(january(day), changed={ALPHA: 100 + day})
        close(example)
    return example


def test_untouched_records_pass_and_daily_closes_share_a_replay(history, capsys, monkeypatch):
    steps, batches, batch = [], [], replaying.Batch
    monkeypatch.setattr(replaying, "Batch", lambda *given: batches.append(given) or batch(*given))
    assert verifying.problems(lambda done, total, step: steps.append((done, total))) == []
    assert steps[-1] == (13, 13)
    assert len(batches) == 2
    call_command("verify")
    assert "Verified 16 levels" in capsys.readouterr().out


TAMPERING = {
    "UPDATE marketdata_price SET close = 1 WHERE close = 109": f"price of {ALPHA} on 2024-01-09",
    "DELETE FROM marketdata_price WHERE close = 109": "was removed; it was 109",
    f"UPDATE indices_level SET level = '1.00' WHERE {NINTH}": "its level is now 1.00; a replay gives 1045.00",
    f"UPDATE indices_level SET level = 'x' WHERE {NINTH}": "level of EXAMPLE on 2024-01-09",
    f"UPDATE indices_level SET status = 'determined' WHERE {NINTH}": "its status is now determined",
    f"DELETE FROM indices_level WHERE {NINTH}": "was removed; a replay gives 1045.00",
    "INSERT INTO indices_level (index_id, date, calculation_id, level, divisor, status, restated) "
    f"VALUES ({EXAMPLE}, '2024-01-03', {LAST}, '7.00', '1', 'live', false)": "7.00, was added outside",
    "UPDATE indices_span SET stored_state = '{}' WHERE last = '2024-01-11'": "state of EXAMPLE after 2024-01-11",
    "UPDATE indices_span SET stored_holdings = '[]' WHERE last = '2024-01-09'": "A state or composition of EXAMPLE",
    "DELETE FROM indices_span WHERE last = '2024-01-11'": "stored for EXAMPLE was removed",
    "DELETE FROM indices_composition WHERE cause = 'rebalance'": "A state or composition of EXAMPLE",
    f"UPDATE indices_calculation SET known = 1 WHERE entry_id = {LAST}": "(2024-01-11 to 2024-01-11) was altered",
    "UPDATE indices_journalentry SET day = '2024-02-01' WHERE kind = 'event'": "it was the cash dividend",
    "DELETE FROM corporate_actions_case; "
    "DELETE FROM indices_journalentry WHERE kind = 'event'": "was removed: the cash dividend",
    "INSERT INTO indices_journalentry (kind, key, type, day, data, source, withdrawn, entry_id) "
    "VALUES ('override', 'X', 'price', '2030-01-01', '{}', '', false, 1)": "override of X on 2030-01-01, was added",
    "UPDATE indices_guidelineversion SET text = 'broken'": "Version 1 of the guideline Example was altered",
    "UPDATE indices_index SET live_from = '2024-01-02'": "live_from was 2024-01-06",
    "UPDATE indices_index SET ticker = 'NEW' WHERE ticker = 'OTHER'": "The index OTHER was removed or renamed",
    f"DELETE FROM indices_membership WHERE key = '{BETA}'": f"{BETA} has been in EXAMPLE",
    "UPDATE oversight_auditentry SET reason = 'x' WHERE id = 2": "Audit entry 2",
    "UPDATE oversight_auditentry SET data = '[]'": "Audit entry 1",
}


@pytest.mark.parametrize(("sql", "named"), TAMPERING.items(), ids=range(len(TAMPERING)))
def test_tampering_is_named(history, sql, named):
    tamper(sql)
    with pytest.raises(Refusal) as refusal:
        call_command("verify")
    assert named in refusal.value.problems[0]


def test_a_determined_level_is_held_against_its_journal_entry(example):
    journal.append(None, [journal.about(index(), Kind.DISRUPTION, january(8), last=None)])
    publishing.determine(None, index(), january(8), Decimal(990), Proposal.objects.create(title="Level"))
    assert verifying.problems() == []
    tamper("UPDATE indices_level SET level = '991.00' WHERE status = 'determined'")
    assert "a replay gives 990.00" in verifying.problems()[0]


def test_inherited_levels_are_held_against_their_file(committee):
    past = "".join(f"{day},{t},1200.5\n" for day in ("2023-12-29", kit.START) for t in ("EXAMPLE", "OTHER"))
    kit.load(**kit.FILES, prices=kit.prices(kit.START), levels=f"date,index,level\n{past}")
    launch(None, kit.GUIDELINE, start=kit.START, take_over=True)
    assert verifying.problems() == []
    tamper("UPDATE indices_level SET level = '1' WHERE date = '2023-12-29'")
    assert "a replay gives 1200.5" in verifying.problems()[0]
