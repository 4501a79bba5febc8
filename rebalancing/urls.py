from django.urls import include, path
from rest_framework.routers import SimpleRouter

from rebalancing import api
from rebalancing.views import adjustments, reviews

router = SimpleRouter()
router.register("reviews", api.Reviews, "api-review")
router.register("adjustments", api.Adjustments, "api-adjustment")

app_name = "rebalancing"
urlpatterns = [
    path("staff/reviews/", reviews.index, name="reviews"),
    path("staff/reviews/<int:pk>/", reviews.detail, name="review"),
    path("staff/reviews/<int:pk>/weights/", reviews.table, {"name": "weights"}, name="weights"),
    path("staff/reviews/<int:pk>/candidates/", reviews.table, {"name": "candidates"}, name="candidates"),
    path("staff/reviews/<int:pk>/run/", reviews.run, name="run"),
    path("staff/reviews/<int:pk>/override/", reviews.override, name="override"),
    path("staff/reviews/<int:pk>/leave/", reviews.leave, name="leave"),
    path("staff/adjustments/", adjustments.index, name="adjustments"),
    path("staff/adjustments/new/", adjustments.new, name="adjustment-new"),
    path("staff/adjustments/<int:pk>/", adjustments.edit, name="adjustment-edit"),
    path("api/v1/", include(router.urls)),
]
