from django.urls import path

from marketdata.views import securities

app_name = "marketdata"
urlpatterns = [
    path("staff/security-suggestions/", securities.suggestions, name="suggestions"),
]
