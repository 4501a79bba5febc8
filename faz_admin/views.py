from datetime import timedelta
from typing import cast

from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from oversight import roles, staff

DAYS_AHEAD = 60


@roles.staff_required
def dashboard(request: HttpRequest) -> HttpResponse:
    user, today = cast(User, request.user), timezone.localdate()
    context = {
        "today": today,
        "roles": sorted(roles.roles_of(user)),
        "waiting": staff.waiting(user),
        "upcoming": staff.upcoming(today, today + timedelta(days=DAYS_AHEAD)),
        "days_ahead": DAYS_AHEAD,
    }
    return render(request, "dashboard.html", context)
