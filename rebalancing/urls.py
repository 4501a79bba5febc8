from django.urls import URLPattern, URLResolver

app_name = "rebalancing"
urlpatterns: list[URLPattern | URLResolver] = []
