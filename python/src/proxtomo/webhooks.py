import base64
import hmac
import json
import time
from collections.abc import Mapping

from .errors import Json, WebhookError

# An older call may be a recording that someone plays again.
TOLERANCE_SECONDS = 300


def verify_webhook(secret: str, headers: Mapping[str, str], body: bytes) -> Json:
    """The event in a webhook's body, as `{type, timestamp, data}`. Pass the body's bytes as they came."""
    named = {name.lower(): value for name, value in headers.items()}
    message_id, sent_at, signatures = (
        named.get(f"webhook-{key}", "") for key in ("id", "timestamp", "signature")
    )
    key = base64.b64decode(secret.strip().removeprefix("whsec_") + "==")
    digest = hmac.digest(key, f"{message_id}.{sent_at}.".encode() + body, "sha256")
    expected = b"v1," + base64.b64encode(digest)
    if not any(hmac.compare_digest(expected, given) for given in signatures.encode().split()):
        raise WebhookError("The signature doesn't fit. Check the secret, and that the body is unchanged.")
    if abs(time.time() - int(sent_at)) > TOLERANCE_SECONDS:
        raise WebhookError("The call is signed, but not within the last five minutes. Check both clocks.")
    event: Json = json.loads(body)
    return event
