from django.urls import include, path
from rest_framework.routers import SimpleRouter

from operations import api, views

router = SimpleRouter()
router.register("alerts", api.Alerts, "api-alert")

app_name = "operations"
urlpatterns = [
    path("staff/alerts/", views.index, name="alerts"),
    path("staff/alerts/<int:pk>/dismiss/", views.dismiss, name="dismiss"),
    path("metrics", views.scrape, name="metrics"),
    path("api/v1/", include(router.urls)),
]
