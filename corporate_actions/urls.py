from django.urls import URLPattern, URLResolver

app_name = "corporate_actions"
urlpatterns: list[URLPattern | URLResolver] = []
