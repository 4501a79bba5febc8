import io

import pandas as pd
import pytest
import time_machine

from indices import journal
from tests.indices import kit
from tests.indices.kit import ALPHA, january
from tests.publication.conftest import file, table
from tests.publication.story import disrupt, restate

LEVELS, LATEST = "/api/v1/indices/EXAMPLE/levels/", "/api/v1/levels/latest/"


def test_the_index_list_is_paged(client, example):
    page = client.get("/api/v1/indices/?limit=1").json()
    facts = {"ticker": "EXAMPLE", "isin": "", "currency": "EUR", "variant": "NTR", "state": "active", "parent": None}
    assert page["results"][0].items() >= facts.items()
    last = client.get(page["next"]).json()
    assert ([each["ticker"] for each in last["results"]], last["next"]) == (["OTHER"], None)


def test_levels_are_text_and_a_csv_has_the_whole_range(client, example):
    assert client.get(LEVELS, {"from": "2024-01-03", "to": "2024-01-03"}).json() == {
        "results": [{"date": "2024-01-03", "level": "1000.00", "status": "back-tested", "restated": False}],
        "next": None,
    }
    frame = pd.read_csv(io.BytesIO(client.get(LEVELS + "?format=csv&limit=1&from=&as_of=").content), index_col="date")
    assert frame["level"].tolist() == [1000] * 4
    assert client.get(LEVELS + "?format=csv&from=2030-01-01").content == b"date,level,status,restated\n"


def test_every_kind_of_level_is_marked(client, example, pending):
    disrupt(example, pending()[0])
    restate(example, january(10), {ALPHA: 102})
    assert [tuple(row.values()) for row in file(client, "levels")[3:]] == [
        ("2024-01-05", "1000.00", "back-tested", "false"),
        ("2024-01-09", "990.00", "determined", "false"),
        ("2024-01-10", "1010.00", "live", "true"),
    ]
    assert list(table(client, LATEST)[0].values()) == [
        "EXAMPLE",
        "2024-01-10",
        "1010.00",
        "20.00",
        "2.02",
        "live",
        "true",
        "active",
    ]
    (whole,) = file(client, "performance")
    assert (whole["cumulative_return"], whole["maximum_drawdown"]) == ("0.010000", "-0.010000")
    assert whole["marks"] == "back-tested determined restated"


def test_as_of_gives_what_was_published_then(client, committee):
    with time_machine.travel("2024-01-05 19:00 +0100"):
        family = kit.launch_example()
    with time_machine.travel("2024-01-08 10:00 +0100"):
        restate(family, january(5), {ALPHA: 102})
    for as_of, level in {
        "2024-01-07": "1000.00",
        "2024-01-08T09:59:00+01:00": "1000.00",
        "2024-01-08": "1010.00",
    }.items():
        assert (
            file(client, "levels", as_of=as_of)[-1]["level"] == table(client, LATEST, as_of=as_of)[0]["level"] == level
        )
    assert file(client, "levels", as_of="2024-01-04") == table(client, LATEST, as_of="2024-01-04") == []


@pytest.mark.parametrize("path", [LEVELS, LEVELS + "?format=csv", LEVELS + "?format=xlsx", LATEST, "/"])
def test_an_etag_holds_until_a_level_is_superseded(client, example, path):
    first = client.get(path)
    assert first["Cache-Control"] == "no-cache"
    assert client.get(path, headers={"If-None-Match": first["ETag"]}).status_code == 304
    restate(example, january(5), {ALPHA: 102})
    assert client.get(path, headers={"If-None-Match": first["ETag"]}).status_code == 200


def test_an_index_states_its_disruption_and_its_end(client, example):
    index = kit.index()
    disruption = journal.about(index, "disruption", january(8), last=january(9))
    journal.append(None, [disruption, journal.about(index, "termination", january(12))])
    for day, state in {5: "active", 8: "disrupted", 9: "disrupted", 12: "active", 13: "terminated"}.items():
        with time_machine.travel(f"2024-01-{day} 12:00"):
            found = client.get("/api/v1/indices/example/").json()
            assert (found["state"], found["latest"]["state"], found["last_day"]) == (state, state, "2024-01-12")
            for page in ("/", "/indices/EXAMPLE/", "/indices/EXAMPLE/factsheet/"):
                shown = [word for word in ("disrupted", "terminated") if f">{word.title()}<" in client.get(page).text]
                assert shown == [state] * (state != "active")


def test_constituents_have_weights_and_no_shares(client, example):
    kit.quote(january(8), changed={ALPHA: 110})
    kit.close(example)
    rows = file(client, "constituents")
    assert [(row["name"], row["weight"]) for row in rows] == [("Alpha AG", "0.5238"), ("Beta AG", "0.4762")]
    assert not {"shares", "price", "divisor"} & rows[0].keys()


def test_an_index_uses_one_classification_for_all_members(client, committee):
    header, alpha, *others = kit.FILES["securities"].splitlines()
    rows = [f"{header},industry", alpha.replace("banks", ",finance"), *(f"{row},industry" for row in others)]
    kit.launch_example(securities="\n".join(rows))
    assert [row["sector"] for row in file(client, "constituents")] == ["finance", "industry"]
    assert [row["sector"] for row in file(client, "constituents", "OTHER")] == ["automotive", "banks"]


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("/api/v1/indices/NONE/levels/", 404, "There is no index with the ticker NONE."),
        (LEVELS + "?from=1.1.2024&format=csv", 400, "from: Date has wrong format"),
        (LEVELS + "?as_of=soon", 400, "as_of needs a date or moment"),
        (LEVELS + "?limit=0", 400, "limit: "),
    ],
)
def test_errors_have_one_format(client, example, path, status, cause):
    response = client.get(path)
    assert (response.status_code, set(response.json())) == (status, {"code", "detail", "problems"})
    assert cause in response.json()["detail"]
