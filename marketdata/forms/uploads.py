import re
from typing import Any

from django import forms

from indices.engine.errors import Refusal
from marketdata.forms.fields import SecurityInput
from marketdata.reading import KINDS, Options, options_from
from marketdata.reading.options import DATE_ORDERS

_AUTOMATIC = ("", "As the file says")
_FLAG = re.compile(r"--(kind|security|decimal|dates|encoding|sheet)\b(?: \w+ or --\1 \w+)?")


class OptionsForm(forms.Form):
    kind = forms.ChoiceField(required=False, choices=[_AUTOMATIC, *((kind, kind) for kind in KINDS)])
    security = forms.CharField(
        required=False,
        max_length=200,
        widget=SecurityInput({"placeholder": "ISIN or symbol"}),
        help_text="For a file that does not name its one security.",
    )
    decimal = forms.ChoiceField(
        label="Decimal mark", required=False, choices=[_AUTOMATIC, (".", "Point: 1,234.5"), (",", "Comma: 1.234,5")]
    )
    dates = forms.ChoiceField(
        label="Order of dates",
        required=False,
        choices=[_AUTOMATIC, *((order, name.capitalize()) for order, name in DATE_ORDERS.items())],
    )
    encoding = forms.CharField(required=False, max_length=40, help_text="If not UTF-8, UTF-16 or Windows-1252.")
    sheet = forms.CharField(required=False, max_length=200, help_text="In a workbook with several.")

    def clean_encoding(self) -> str:
        try:
            return Options(encoding=self.cleaned_data["encoding"]).encoding
        except Refusal as refusal:
            raise forms.ValidationError(list(refusal.problems)) from None

    def options(self) -> Options:
        return options_from(self.cleaned_data)


class _Files(forms.FileInput):
    allow_multiple_selected = True


class _FilesField(forms.FileField):
    widget = _Files

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        return [forms.FileField.clean(self, file) for file in data or [None]]


class UploadForm(OptionsForm):
    files = _FilesField(  # type: ignore[assignment]
        allow_empty_file=True, help_text="CSV, gzipped CSV or xlsx. Files sent together are stored together."
    )


class ConfirmForm(forms.Form):
    reason = forms.CharField(required=False, widget=forms.Textarea({"rows": 2}), help_text="For the audit log.")
    preview = forms.CharField(widget=forms.HiddenInput)

    def __init__(self, *args: Any, corrects: bool, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["reason"].required = corrects


def for_the_screen(message: str) -> str:
    """The reader names options as the command line has them."""
    fields = OptionsForm.base_fields
    return _FLAG.sub(lambda flag: f"the option “{fields[flag[1]].label or flag[1].capitalize()}”", message)
