"""Django's admin, for users and their role groups only. It is open to administrators, and audited like the rest."""

from typing import Any

from allauth.mfa.models import Authenticator
from django import forms
from django.conf import settings
from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import User
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from faz_admin.accounts import services
from oversight import audit, roles


class Site(admin.AdminSite):
    site_header = site_title = settings.SITE_NAME
    site_url = "/staff/"
    enable_nav_sidebar = False

    def has_permission(self, request: HttpRequest) -> bool:
        return roles.has(request.user, roles.ADMINISTRATOR)

    def login(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        """The admin's own form knows neither the throttle nor the second factor."""
        if not request.user.is_authenticated:
            return redirect_to_login(request.GET.get("next") or reverse("admin:index"))
        if not self.has_permission(request):
            raise PermissionDenied("This needs the role of administrator.")
        return redirect("admin:index")

    def index(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return redirect("admin:auth_user_changelist")

    def password_change(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return redirect("account_change_password")


site = Site()


@admin.register(User, site=site)
class UserAdmin(auth_admin.UserAdmin):
    list_display = ("username", "first_name", "last_name", "email", "role_names", "is_active", "has_second_factor")
    list_filter = ("groups", "is_active")
    filter_horizontal = ()
    actions = ["reset_sign_in"]
    fieldsets = [(None, {"fields": ["username", "first_name", "last_name", "email", "groups", "is_active"]})]
    add_fieldsets = [
        (None, {"fields": ["username", "first_name", "last_name", "email", "groups", "password1", "password2"]})
    ]

    def has_module_permission(self, request: HttpRequest) -> bool:
        return site.has_permission(request)

    def has_view_permission(self, request: HttpRequest, obj: User | None = None) -> bool:
        return site.has_permission(request)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return site.has_permission(request)

    def has_change_permission(self, request: HttpRequest, obj: User | None = None) -> bool:
        return site.has_permission(request)

    def has_delete_permission(self, request: HttpRequest, obj: User | None = None) -> bool:
        return False  # Votes and audit entries name the user, who is made inactive instead.

    def get_urls(self) -> list[Any]:
        # Without the page that quietly sets someone's password: a reset is audited and ends their tokens.
        return admin.ModelAdmin.get_urls(self)

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        enrolled = Exists(Authenticator.objects.filter(user=OuterRef("pk")))
        return super().get_queryset(request).prefetch_related("groups").annotate(enrolled=enrolled)

    def formfield_for_manytomany(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        for role in roles.GRANTED:
            roles.group(role)
        hint = "A seat on a committee makes a committee member."
        return db_field.formfield(label="Roles", help_text=hint, widget=forms.CheckboxSelectMultiple)

    def save_model(self, request: HttpRequest, obj: User, form: Any, change: bool) -> None:
        audit.lock()
        before = services.described(User.objects.get(pk=obj.pk)) if change else {}
        obj.save()
        obj.groups.set(form.cleaned_data["groups"])
        after = services.described(obj)
        if not change:
            audit.record(request.user, "user.added", obj, data=after)
        elif after != before:
            audit.record(request.user, "user.changed", obj, data={"before": before, "after": after})

    @admin.display(description="Roles")
    def role_names(self, user: User) -> str:
        return "superuser" if user.is_superuser else ", ".join(group.name for group in user.groups.all())

    @admin.display(description="Second factor", boolean=True)
    def has_second_factor(self, user: Any) -> bool:
        return user.enrolled

    @admin.action(description="Reset password, second factor and tokens")
    def reset_sign_in(self, request: HttpRequest, users: QuerySet[User]) -> HttpResponse:
        passwords = [(user.username, services.reset_sign_in(request.user, user)) for user in users]
        return render(request, "account/new_passwords.html", {"header": ["User", "Password"], "rows": passwords})
