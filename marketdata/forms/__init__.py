from marketdata.forms.fields import NumberField, SecurityField, SecurityInput

__all__ = ["NumberField", "SecurityField", "SecurityInput"]
