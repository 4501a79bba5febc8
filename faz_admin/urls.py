from django.urls import include, path

ROOMS = [
    "operations",
    "publication",
    "corrections",
    "governance",
    "intraday",
    "rebalancing",
    "corporate_actions",
    "indices",
    "marketdata",
    "oversight",
]

urlpatterns = [path("", include(f"{room}.urls")) for room in ROOMS]
