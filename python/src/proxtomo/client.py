import os
import tempfile
import uuid
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import IO, Any

import numpy as np
import numpy.typing as npt

from .errors import DoubtWarning, JobError, Json, ProxtomoError
from .transport import Broken, Transport, read
from .uploads import TUS, Source, as_file, name_on_service, upload

PARTS = ("sinogram", "flat", "dark", "angles", "vectors", "mask", "reference")

# Called with the stage, `upload` or `solve`, and the share of it that is done.
OnProgress = Callable[[str, float], object]


def _ignore(*_: object) -> None:
    pass


@dataclass(frozen=True)
class Volume:
    """Attenuation per `unit`, as (slices, rows, columns), or (rows, columns) for one slice."""

    values: npt.NDArray[np.float32]
    voxel_size: tuple[float, ...]
    """Along z, y and x, in `unit`."""
    origin: tuple[float, ...]
    """Where the first voxel lies, from that of the whole volume."""
    unit: str | None
    job: Json


class Client:
    """A proxtomo service. Jobs and parameters are dictionaries with the keys of its API.

    A call is repeated while the service is away or busy; 8 retries cover about half a minute.
    """

    def __init__(
        self, url: str = "http://127.0.0.1:3000", api_key: str | None = None, retries: int = 8
    ) -> None:
        key = api_key or os.environ.get("PROXTOMO_API_KEY", "")
        self._transport = Transport(url, key.strip(), retries)

    def reconstruct(
        self, scan: Source, params: Json | None = None, *, on_progress: OnProgress = _ignore, **parts: Source
    ) -> Volume:
        """Submits a scan, waits, and fetches the image. Each doubt about it is a `DoubtWarning`."""
        job = self._submit(scan, params, parts, on_progress)
        return self.volume(self.wait(job["id"], on_progress=on_progress)["id"])

    def submit(
        self,
        scan: Source,
        params: Json | None = None,
        *,
        trial: bool = False,
        idempotency_key: str | None = None,
        on_progress: OnProgress = _ignore,
        **parts: Source,
    ) -> Json:
        """The job, once it is accepted.

        `parts` are `flat`, `dark`, `angles`, `vectors`, `mask` and `reference`.
        Each source is an array, the path of a file or a folder, an `s3://` address, or `InPlace(path)`.
        """
        return self._submit(scan, params, parts, on_progress, trial, idempotency_key)

    def inspect(self, scan: Source, params: Json | None = None, **parts: Source) -> Json:
        """How a scan would be read."""
        with self._sources(scan, params, parts, _ignore) as sources:
            return self._transport.json("inspectScan", body={"sources": sources, "params": params or {}})

    def rerun(
        self, job_id: str, changes: Json | None = None, *, trial: bool = False, resolved: bool = False
    ) -> Json:
        """A new job on the same files, with changes to the old one's `params`, or to its `resolved`."""
        query = {"trial": trial, "from": "resolved" if resolved else None}
        headers = {"Idempotency-Key": str(uuid.uuid4())}
        return self._transport.json(
            "rerunJob", path={"id": job_id}, query=query, headers=headers, body=changes or {}
        )

    def job(self, job_id: str) -> Json:
        return self._transport.json("getJob", path={"id": job_id})

    def wait(self, job_id: str, *, on_progress: OnProgress = _ignore) -> Json:
        """The job once it has succeeded. Raises `JobError` if it fails or is cancelled."""
        headers = {"Prefer": f"wait={30 if on_progress is _ignore else 0.5}"}
        while True:
            job = self._transport.json("getJob", path={"id": job_id}, headers=headers)
            on_progress("solve", job["progress"]["fraction"])
            if job["state"] == "succeeded":
                return job
            if job["state"] in ("failed", "cancelled"):
                raise JobError(job)

    def jobs(self, *, finished_after: datetime | None = None, **query: Any) -> Iterator[Json]:
        """Your jobs, newest first. `query` may have `state`, `verdict`, `q`, `parent` and `trial`."""
        query["finishedAfter"] = finished_after and finished_after.astimezone().isoformat()
        while True:
            page = self._transport.json("listJobs", query=query)
            yield from page["items"]
            query["cursor"] = page["nextCursor"]
            if not query["cursor"]:
                return

    def cancel(self, job_id: str) -> Json:
        return self._transport.json("cancelJob", path={"id": job_id})

    def delete(self, job_id: str) -> None:
        self._transport.remove("deleteJob", path={"id": job_id})

    def metrics(self, job_id: str) -> Json:
        return self._transport.json("getJobMetrics", path={"id": job_id})

    def volume(self, job_id: str) -> Volume:
        """The exact values of a job that has succeeded. Each doubt about them is a `DoubtWarning`."""
        with tempfile.TemporaryFile() as file:
            self._fetch(job_id, {"format": "npy"}, file)
            file.seek(0)
            values = np.load(file)
        job = self.job(job_id)
        for warning in job["warnings"]:
            if warning["grade"] == "doubt":
                warnings.warn(f"Job {job_id}: {warning['detail']}", DoubtWarning, stacklevel=2)
        voxel_size, origin = (
            tuple(job["grid"][key][axis] for axis in "zyx") for key in ("voxelSize", "origin")
        )
        return Volume(values, voxel_size, origin, job["grid"]["unit"], job)

    def download(self, job_id: str, path: str | os.PathLike[str], format: str, **query: Any) -> None:
        """Saves the result as a file, whole or not at all. `query` may have `slice`, `min` and `max`."""
        draft = Path(path).with_name(f".{uuid.uuid4()}.part")
        try:
            with open(draft, "wb") as file:
                self._fetch(job_id, {"format": format, **query}, file)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def save_recipe(self, name: str, *, from_job: str | None = None, params: Json | None = None) -> Json:
        """Saves what a series shares, for `params["job"]["recipe"]` to name."""
        body = {
            key: value for key, value in {"fromJob": from_job, "params": params}.items() if value is not None
        }
        return self._transport.json("saveRecipe", path={"name": name}, body=body)

    def recipes(self) -> list[Json]:
        return list(self._transport.json("listRecipes")["items"])

    def delete_recipe(self, name: str) -> None:
        self._transport.remove("deleteRecipe", path={"name": name})

    def _submit(
        self,
        scan: Source,
        params: Json | None,
        parts: dict[str, Source],
        on_progress: OnProgress,
        trial: bool = False,
        idempotency_key: str | None = None,
    ) -> Json:
        # With one key for all tries, a request that arrives twice makes one job.
        headers = {"Idempotency-Key": idempotency_key or str(uuid.uuid4())}
        with self._sources(scan, params, parts, on_progress) as sources:
            body = {"sources": sources, "params": params or {}}
            return self._transport.json("submitJob", query={"trial": trial}, headers=headers, body=body)

    @contextmanager
    def _sources(
        self, scan: Source, params: Json | None, parts: dict[str, Source], on_progress: OnProgress
    ) -> Iterator[dict[str, str]]:
        """The parts by their names on the service. A job keeps its files, so their uploads go afterwards."""
        unknown = [part for part in parts if part not in PARTS[1:]]
        if unknown:
            raise TypeError(f"There is no part {unknown[0]!r}. The parts are {', '.join(PARTS[1:])}.")
        sources: dict[str, str] = {}
        uploads: list[str] = []
        given = {part: source for part, source in {**parts, "sinogram": scan}.items() if source is not None}
        try:
            for part, source in given.items():
                named = name_on_service(source)
                if named is None:
                    purpose = {"part": part, "parts": list(given), "params": params or {}}
                    with as_file(self._transport, source, purpose) as (name, file):
                        report = (
                            (lambda share: on_progress("upload", share)) if part == "sinogram" else _ignore
                        )
                        uploads.append(upload(self._transport, name, file, report))
                sources[part] = f"upload:{uploads[-1]}" if named is None else named
            yield sources
        finally:
            for upload_id in uploads:
                # One that stays expires by itself.
                with suppress(Broken, OSError, ProxtomoError):
                    self._transport.open("deleteUpload", {"id": upload_id}, headers=TUS).close()

    def _fetch(self, job_id: str, query: Json, file: IO[bytes]) -> None:
        """After a break it goes on from where it was, or starts over if the file has changed."""
        etag = ""

        def attempt() -> None:
            nonlocal etag
            rest = {"Range": f"bytes={file.tell()}-", "If-Range": etag} if file.tell() else {}
            with self._transport.open("getJobImage", {"id": job_id}, query, rest) as response:
                if response.status != 206:
                    file.seek(0)
                    file.truncate()
                etag = response.headers.get("ETag", "")
                while piece := read(response, 2**20):
                    file.write(piece)
                if response.length:
                    raise Broken("the download broke off")

        self._transport.persist(attempt, file.tell)
