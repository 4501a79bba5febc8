from drf_spectacular.generators import SchemaGenerator


def test_the_schema_is_generated_once_for_all_formats(client, db, monkeypatch):
    assert "/api/v1/indices/" in client.get("/api/v1/schema/?format=json").json()["paths"]
    monkeypatch.delattr(SchemaGenerator, "get_schema")
    assert client.get("/api/v1/schema/?version=2").content.startswith(b"openapi: 3")
