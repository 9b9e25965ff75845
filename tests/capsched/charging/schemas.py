"""The published JSON schemas of OCPP 1.6, as the `ocpp` package ships them."""

import json
from decimal import Decimal

from ocpp.messages import MessageType, get_validator


def validate(action, payload):
    # As floats, 15.9 is no multiple of 0.1. The package reuses the first validator that it makes.
    validator = get_validator(MessageType.Call, action, "1.6", parse_float=Decimal)
    validator.validate(json.loads(json.dumps(payload), parse_float=Decimal))
