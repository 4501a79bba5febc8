import pytest

PAGES = ["", "constituents/", "levels/", "factsheet/", "chart/?compare=OTHER"]


@pytest.mark.parametrize(
    "path",
    [
        "/",
        "/calendar/",
        "/calendar/reviews.ics",
        "/api/v1/indices/",
        "/api/v1/levels/latest/",
        "/api/v1/indices/EXAMPLE/",
        "/api/v1/indices/EXAMPLE/levels/",
        "/api/v1/indices/EXAMPLE/levels/?format=csv",
        "/api/v1/indices/EXAMPLE/performance/?format=xlsx",
        "/api/v1/indices/EXAMPLE/constituents/",
        *(f"/indices/EXAMPLE/{page}" for page in PAGES),
    ],
)
def test_every_page_is_open_to_strangers(client, example, path):
    assert client.get(path).status_code == 200
