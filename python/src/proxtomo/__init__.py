"""Client for proxtomo, the CT reconstruction service."""

from .client import Client, Volume
from .errors import ApiError, DoubtWarning, JobError, ProxtomoError, Unreachable, WebhookError
from .uploads import InPlace
from .webhooks import verify_webhook

__all__ = [
    "ApiError",
    "Client",
    "DoubtWarning",
    "InPlace",
    "JobError",
    "ProxtomoError",
    "Unreachable",
    "Volume",
    "WebhookError",
    "verify_webhook",
]
