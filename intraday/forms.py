from django import forms


class FeedForm(forms.Form):
    name = forms.CharField(max_length=80, help_text="Such as the vendor's.")


class AcceptForm(forms.Form):
    key = forms.CharField()
    seen = forms.FloatField()
    reason = forms.CharField(required=False, max_length=500)
