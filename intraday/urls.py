from django.urls import URLPattern, URLResolver

app_name = "intraday"
urlpatterns: list[URLPattern | URLResolver] = []
