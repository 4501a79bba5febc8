from django.urls import path

from publication.api import public as public_api
from publication.views import public

app_name = "publication"
urlpatterns = [
    path("", public.home, name="home"),
    path("indices/", public.home, name="indices"),
    path("indices/<str:ticker>/", public.index, name="index"),
    path("indices/<str:ticker>/chart/", public.index_chart, name="chart"),
    path("indices/<str:ticker>/constituents/", public.members, name="constituents"),
    path("indices/<str:ticker>/levels/", public.levels, name="levels"),
    path("indices/<str:ticker>/factsheet/", public.factsheet, name="factsheet"),
    path("calendar/", public.calendar, name="calendar"),
    path("calendar/reviews.ics", public.calendar_feed, name="calendar-feed"),
    path("api/v1/calendar/", public_api.Calendar.as_view(), name="api-calendar"),
    path("api/v1/levels/latest/", public_api.LatestLevels.as_view(), name="api-latest"),
    path("api/v1/indices/", public_api.Indices.as_view(), name="api-indices"),
    path("api/v1/indices/<str:ticker>/", public_api.IndexDetail.as_view(), name="api-index"),
    path("api/v1/indices/<str:ticker>/levels/", public_api.Levels.as_view(), name="api-levels"),
    path("api/v1/indices/<str:ticker>/constituents/", public_api.Constituents.as_view(), name="api-constituents"),
    path("api/v1/indices/<str:ticker>/performance/", public_api.Performance.as_view(), name="api-performance"),
]
