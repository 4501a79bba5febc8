from django.urls import include, path
from rest_framework.routers import SimpleRouter

from indices import api, views

router = SimpleRouter()
router.register("indices", api.Indices, "api-index")
router.register("holds", api.Holds, "api-hold")
router.register("closes", api.Closes, "api-close")

app_name = "indices"
urlpatterns = [
    path("staff/indices/", views.index_list, name="list"),
    path("staff/indices/<str:ticker>/", views.detail, name="detail"),
    path("staff/closes/", views.closes, name="closes"),
    path("staff/closes/now/", views.close_now, name="close-now"),
    path("staff/closes/release/", views.release, name="release"),
    path("api/v1/staff/", include(router.urls)),
]
