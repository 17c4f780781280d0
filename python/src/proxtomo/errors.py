from typing import Any

Json = dict[str, Any]


class ProxtomoError(Exception):
    """What all errors of this package are."""


class ApiError(ProxtomoError):
    """The service refused. Branch on `code`; the message names the cause and the remedy."""

    def __init__(self, problem: Json) -> None:
        super().__init__(problem)
        self.status: int = problem["status"]
        self.code: str = problem["code"]
        self.detail: str = problem["detail"]

    def __str__(self) -> str:
        return self.detail


class JobError(ProxtomoError):
    """The job that was waited for failed or was cancelled. `code` is its error's, or `cancelled`."""

    def __init__(self, job: Json) -> None:
        super().__init__(job)
        self.job = job
        self.code: str = job["error"]["code"] if job["error"] else job["state"]

    def __str__(self) -> str:
        return str(
            self.job["error"]["detail"] if self.job["error"] else f"Job {self.job['id']} was cancelled."
        )


class Unreachable(ProxtomoError):
    """There was no whole answer, after all retries."""


class WebhookError(ProxtomoError):
    """A call that the service did not sign, or not lately."""


class DoubtWarning(UserWarning):
    """The image may be wrong. With `job.strict` it is a `JobError` instead."""
