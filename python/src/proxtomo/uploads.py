"""A scan's parts as files, and their way to the service by tus 1.0."""

import base64
import io
import os
import tempfile
import uuid
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any
from urllib.error import HTTPError

import numpy as np
import numpy.typing as npt

from .errors import Json
from .transport import Broken, Transport

PIECE_BYTES = 8 * 2**20
TUS = {"Tus-Resumable": "1.0.0"}


@dataclass(frozen=True)
class InPlace:
    """A path on the service's own machine, under one of its source roots. Nothing is uploaded."""

    path: str | os.PathLike[str]


Source = str | os.PathLike[str] | InPlace | npt.NDArray[Any] | list[float]


def name_on_service(source: Source) -> str | None:
    if isinstance(source, InPlace):
        return os.fspath(source.path)
    return source if isinstance(source, str) and source.startswith(("s3://", "upload:")) else None


def _files_in(folder: Path) -> dict[str, Path]:
    """Hidden files, and links that lead out of the folder, are not even named."""
    found = {}
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder)
        is_hidden = any(part.startswith(".") and part != ".zattrs" for part in name.parts)
        if not is_hidden and path.is_file() and path.resolve().is_relative_to(folder):
            found[name.as_posix()] = path
    return found


def _select(transport: Transport, paths: dict[str, Path], question: Json) -> Json:
    """The service chooses, by the files' names and the first bytes of those that it asks for."""
    files: dict[str, Json] = {
        name: {"name": name, "size": path.stat().st_size} for name, path in paths.items()
    }
    while True:
        selection = transport.json("selectFiles", body={**question, "files": list(files.values())})
        if not selection["wanted"]:
            return selection
        for wanted in selection["wanted"]:
            entry, start = files[wanted["name"]], b""
            # What can't be read seems empty. If it is needed, that shows when it is packed.
            with suppress(OSError), open(paths[wanted["name"]], "rb") as file:
                start = file.read(wanted["bytes"])
            entry["start"] = base64.b64encode(start).decode()
            if len(start) < wanted["bytes"]:
                entry["size"] = len(start)


def _pack(transport: Transport, folder: Path, purpose: Json, target: IO[bytes]) -> None:
    paths = _files_in(folder)
    selection = _select(transport, paths, {**purpose, "folder": folder.name})
    # A name that begins with a dot would hide all that lies under it.
    top = Path(folder.name.lstrip("."))
    with zipfile.ZipFile(target, "w", strict_timestamps=False) as archive:
        # With a fixed date the same folder gives the same bytes, which a repeated request is known by.
        archive.writestr(zipfile.ZipInfo((top / ".proxtomo-folder").as_posix()), selection["mark"])
        for name in selection["files"]:
            archive.write(paths[name], top / name)


@contextmanager
def as_file(transport: Transport, source: Source, purpose: Json) -> Iterator[tuple[str, IO[bytes]]]:
    """An array becomes NPY, and the needed files of a folder a ZIP, in a temporary file.

    `purpose` has the `part` that this is, and the job's `parts` and `params`.
    """
    if isinstance(source, str | os.PathLike) and not os.path.isdir(source):
        with open(source, "rb") as given:
            yield Path(source).name, given
        return
    with tempfile.TemporaryFile() as file:
        if isinstance(source, str | os.PathLike):
            folder = Path(source).resolve()
            _pack(transport, folder, purpose, file)
            yield f"{folder.name}.zip", file
        else:
            values = np.ma.filled(source.astype(float), np.nan) if np.ma.isMaskedArray(source) else source
            np.save(file, np.asarray(values), allow_pickle=False)
            yield f"{purpose['part']}.npy", file


def upload(transport: Transport, name: str, file: IO[bytes], on_progress: Callable[[float], object]) -> str:
    """Returns the upload's id. After a break it goes on from the byte that the service has."""
    size = file.seek(0, io.SEEK_END)
    headers = {
        **TUS,
        "Upload-Length": str(size),
        "Upload-Metadata": f"filename {base64.b64encode(name.encode(errors='replace')).decode()}",
        "Idempotency-Key": str(uuid.uuid4()),
    }
    with transport.persist(lambda: transport.open("createUpload", headers=headers)) as created:
        path = {"id": created.headers["Location"].rsplit("/", 1)[-1]}
    offset = 0

    def send_rest() -> None:
        nonlocal offset
        with transport.open("getUpload-head", path, headers=TUS) as state:
            offset = int(state.headers["Upload-Offset"])
        while offset < size:
            file.seek(offset)
            piece = file.read(min(PIECE_BYTES, size - offset))
            if not piece:
                raise OSError(f"{name} became shorter while it was sent. Send it again once it is at rest.")
            place = {**TUS, "Upload-Offset": str(offset), "Content-Type": "application/offset+octet-stream"}
            try:
                transport.open("appendToUpload", path, headers=place, body=piece).close()
            except HTTPError as error:
                # More of the try that broke off has arrived since the service was asked.
                if error.code == 409:
                    raise Broken(error) from error
                raise
            offset += len(piece)
            on_progress(offset / size)

    transport.persist(send_rest, lambda: offset)
    return path["id"]
