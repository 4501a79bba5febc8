from django.urls import include, path
from rest_framework.routers import SimpleRouter

from intraday import streams, views
from intraday.api import feeds, levels, ticks

api = SimpleRouter()
api.register("feeds", feeds.Feeds, "api-feed")

app_name = "intraday"
urlpatterns = [
    path("staff/intraday/", views.overview, name="overview"),
    path("staff/intraday/accept/", views.accept_price, name="accept"),
    path("staff/intraday/feeds/new/", views.new_feed, name="feed-new"),
    path("staff/intraday/feeds/<int:pk>/revoke/", views.revoke_feed, name="feed-revoke"),
    path("api/v1/intraday/ticks/", ticks.Ticks.as_view(), name="api-ticks"),
    path("api/v1/intraday/stream/", streams.stream, name="stream"),
    path("api/v1/intraday/levels/", levels.Latest.as_view(), name="api-latest"),
    path("api/v1/intraday/levels/<str:ticker>/", levels.Day.as_view(), name="api-day"),
    path("api/v1/intraday/", include(api.urls)),
]
