import datetime

import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import marketdata.models.fields
from oversight.triggers import append_only


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("oversight", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="CurrencyPair",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.CharField(max_length=7, unique=True)),
            ],
        ),
        migrations.CreateModel(
            name="Security",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.TextField(editable=False, unique=True)),
                (
                    "kind",
                    models.CharField(choices=[("share", "Share"), ("bond", "Bond")], default="share", max_length=5),
                ),
                ("isin", models.TextField(blank=True, verbose_name="ISIN")),
                ("symbol", models.TextField(blank=True)),
                ("wkn", models.TextField(blank=True, verbose_name="WKN")),
                ("name", models.TextField()),
                ("currency", models.TextField()),
                ("country", models.TextField(blank=True)),
                ("exchange", models.TextField(blank=True)),
                ("sector", models.TextField(blank=True)),
            ],
            options={
                "verbose_name_plural": "securities",
                "ordering": ["key"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalSecurity",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("key", models.TextField(db_index=True, editable=False)),
                (
                    "kind",
                    models.CharField(choices=[("share", "Share"), ("bond", "Bond")], default="share", max_length=5),
                ),
                ("isin", models.TextField(blank=True, verbose_name="ISIN")),
                ("symbol", models.TextField(blank=True)),
                ("wkn", models.TextField(blank=True, verbose_name="WKN")),
                ("name", models.TextField()),
                ("currency", models.TextField()),
                ("country", models.TextField(blank=True)),
                ("exchange", models.TextField(blank=True)),
                ("sector", models.TextField(blank=True)),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical security",
                "verbose_name_plural": "historical securities",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Load",
            fields=[
                (
                    "entry",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="oversight.auditentry",
                    ),
                ),
                ("at", models.DateTimeField()),
                ("uploader_name", models.TextField()),
                ("file_name", models.TextField()),
                ("sha256", models.CharField(blank=True, db_index=True, max_length=64)),
                ("reason", models.TextField(blank=True)),
                ("counts", models.JSONField(default=dict)),
                ("touched", models.JSONField(default=dict)),
                (
                    "uploader",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-entry_id"],
            },
        ),
        migrations.CreateModel(
            name="GdpRow",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("row", models.IntegerField()),
                ("country", models.TextField()),
                ("year", models.IntegerField()),
                ("publisher", models.TextField(blank=True)),
                ("gdp", marketdata.models.fields.ExactField()),
                (
                    "load",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="marketdata.load"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="FxRate",
            fields=[
                ("date", models.DateField()),
                ("row", models.IntegerField()),
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "pair", "date", "load", blank=True, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("rate", models.FloatField()),
                (
                    "pair",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="marketdata.currencypair",
                    ),
                ),
                (
                    "load",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="marketdata.load",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="CriterionRow",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("row", models.IntegerField()),
                ("name", models.TextField()),
                (
                    "load",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="marketdata.load"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="CalendarDay",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("row", models.IntegerField()),
                ("exchange", models.TextField()),
                ("date", models.DateField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("open", "Open"),
                            ("shortened", "Shortened"),
                            ("closed", "Closed"),
                            ("withdrawn", "As the exchange's calendar says"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "load",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="marketdata.load"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Price",
            fields=[
                ("date", models.DateField()),
                ("row", models.IntegerField()),
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "security", "date", "load", blank=True, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("close", models.FloatField()),
                ("volume", models.FloatField(null=True)),
                ("open", models.FloatField(null=True)),
                (
                    "load",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="marketdata.load",
                    ),
                ),
                (
                    "security",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="marketdata.security",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Upload",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.DateTimeField(auto_now_add=True)),
                ("files", models.JSONField(default=list)),
                ("options", models.JSONField(default=dict)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("checking", "Checking"),
                            ("checked", "Checked"),
                            ("refused", "Refused"),
                            ("storing", "Storing"),
                            ("stored", "Stored"),
                            ("discarded", "Discarded"),
                        ],
                        default="refused",
                        max_length=10,
                    ),
                ),
                ("report", models.JSONField(default=dict)),
                (
                    "uploader",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="WithholdingRow",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("row", models.IntegerField()),
                ("country", models.TextField()),
                ("valid_from", models.DateField(default=datetime.date(1, 1, 1))),
                ("rate", marketdata.models.fields.ExactField()),
                (
                    "load",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="marketdata.load"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="ManifestPart",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.IntegerField()),
                ("kind", models.CharField(max_length=20)),
                ("content", models.BinaryField()),
                (
                    "load",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="manifest", to="marketdata.load"
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("load", "number"), name="manifest_part_once")],
            },
        ),
        migrations.CreateModel(
            name="PastLevel",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("row", models.IntegerField()),
                ("index", models.TextField(blank=True)),
                ("date", models.DateField()),
                ("level", marketdata.models.fields.ExactField()),
                ("divisor", marketdata.models.fields.ExactField(null=True)),
                (
                    "load",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="marketdata.load"
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["index", "date", "load"], name="marketdata__index_570355_idx")],
            },
        ),
        migrations.CreateModel(
            name="RatingRow",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("row", models.IntegerField()),
                ("valid_from", models.DateField()),
                ("prime", models.BooleanField()),
                ("norms_flag", models.TextField(blank=True)),
                ("emissions_intensity", marketdata.models.fields.ExactField(null=True)),
                ("energy_intensity", marketdata.models.fields.ExactField(null=True)),
                ("involvement", models.JSONField(default=dict)),
                (
                    "load",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="marketdata.load"
                    ),
                ),
                (
                    "security",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="marketdata.security",
                        to_field="key",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["security", "valid_from", "load"], name="marketdata__securit_483bfa_idx")
                ],
            },
        ),
        migrations.CreateModel(
            name="EventRow",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("row", models.IntegerField()),
                ("ex_date", models.DateField()),
                ("type", models.TextField()),
                ("terms", models.JSONField()),
                ("draft", models.BooleanField(default=False)),
                (
                    "supersedes",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="superseded_by",
                        to="marketdata.eventrow",
                    ),
                ),
                (
                    "load",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="marketdata.load"
                    ),
                ),
                (
                    "security",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="marketdata.security",
                        to_field="key",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["security", "ex_date", "load"], name="marketdata__securit_b443b3_idx")
                ],
            },
        ),
        migrations.CreateModel(
            name="CompositionRow",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("row", models.IntegerField()),
                ("date", models.DateField()),
                ("index", models.TextField(blank=True)),
                ("weight", marketdata.models.fields.ExactField(null=True)),
                ("shares", marketdata.models.fields.ExactField(null=True)),
                (
                    "load",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="marketdata.load"
                    ),
                ),
                (
                    "security",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="marketdata.security",
                        to_field="key",
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["date", "index", "load"], name="marketdata__date_9afe26_idx")],
            },
        ),
        migrations.CreateModel(
            name="BondVersion",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("row", models.IntegerField()),
                ("valid_from", models.DateField(default=datetime.date(1, 1, 1))),
                ("isin", models.TextField(blank=True, verbose_name="ISIN")),
                ("name", models.TextField()),
                ("parent", models.TextField()),
                ("sector", models.TextField()),
                ("risk_country", models.TextField()),
                ("currency", models.TextField()),
                ("issuer_type", models.TextField()),
                ("coupon_type", models.TextField()),
                ("redemption_type", models.TextField()),
                ("private_placement", models.BooleanField(default=False)),
                ("amount", marketdata.models.fields.ExactField()),
                ("coupon", marketdata.models.fields.ExactField()),
                ("frequency", models.IntegerField()),
                ("day_count", models.TextField()),
                ("issue_date", models.DateField()),
                ("maturity", models.DateField(blank=True, null=True)),
                ("first_coupon", models.DateField(blank=True, null=True)),
                (
                    "load",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="marketdata.load"
                    ),
                ),
                (
                    "security",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="marketdata.security",
                        to_field="key",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["security", "valid_from", "load"], name="marketdata__securit_fc3622_idx")
                ],
            },
        ),
        migrations.CreateModel(
            name="SecurityVersion",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("row", models.IntegerField()),
                ("valid_from", models.DateField(default=datetime.date(1, 1, 1))),
                ("isin", models.TextField(blank=True, verbose_name="ISIN")),
                ("symbol", models.TextField(blank=True)),
                ("wkn", models.TextField(blank=True, verbose_name="WKN")),
                ("name", models.TextField()),
                ("currency", models.TextField()),
                ("country", models.TextField()),
                ("exchange", models.TextField()),
                ("company", models.TextField(blank=True)),
                ("primary_listing", models.BooleanField(default=True)),
                ("incorporation", models.TextField(blank=True)),
                ("sector", models.TextField(blank=True)),
                ("industry", models.TextField(blank=True)),
                ("depository_receipt", models.BooleanField(default=False)),
                (
                    "load",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="marketdata.load"
                    ),
                ),
                (
                    "security",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="marketdata.security",
                        to_field="key",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["security", "valid_from", "load"], name="marketdata__securit_ca5a4d_idx")
                ],
            },
        ),
        migrations.CreateModel(
            name="ShareRow",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("row", models.IntegerField()),
                ("valid_from", models.DateField()),
                ("shares", marketdata.models.fields.ExactField()),
                ("free_float", marketdata.models.fields.ExactField(null=True)),
                (
                    "load",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="marketdata.load"
                    ),
                ),
                (
                    "security",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="marketdata.security",
                        to_field="key",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["security", "valid_from", "load"], name="marketdata__securit_56c5a5_idx")
                ],
            },
        ),
        append_only("load"),
        append_only("manifestpart"),
        append_only("securityversion"),
        append_only("bondversion"),
        append_only("price"),
        append_only("fxrate"),
        append_only("sharerow"),
        append_only("ratingrow"),
        append_only("criterionrow"),
        append_only("withholdingrow"),
        append_only("gdprow"),
        append_only("calendarday"),
        append_only("eventrow"),
        append_only("compositionrow"),
        append_only("pastlevel"),
    ]
