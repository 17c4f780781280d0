"""The Python client against a real service. client.test.ts starts that, and runs this."""

import json
import os
import shutil
import tempfile
import unittest
import zipfile
from datetime import datetime
from pathlib import Path
from unittest import mock

import numpy as np
import proxtomo
from proxtomo import client as client_module
from proxtomo.transport import OPERATIONS, Transport

GIVEN = json.loads(os.environ["GIVEN"])
DOCUMENT = json.loads(Path(GIVEN["openapi"]).read_text())
QUICK = {"algorithm": {"preset": "paper", "method": "plain", "maxIterations": np.int64(1)}}

client = proxtomo.Client(GIVEN["url"], "a")
scan = np.load(GIVEN["scan"])
used = set()
real_open = Transport.open


def checked_open(self, operation, path=None, query=None, headers=None, body=None):
    """Holds every request of these tests against the document."""
    method, template = OPERATIONS[operation]
    described = DOCUMENT["paths"][template][method.lower()]
    assert described["operationId"] == operation
    known = {(p["in"], p["name"].lower()): p.get("required") for p in described.get("parameters", [])}
    places = {"path": path, "query": query, "header": headers}
    sent = {(place, name.lower()) for place, names in places.items() for name in names or {}}
    assert sent - {("header", "content-type")} <= known.keys(), sent
    assert {key for key, is_required in known.items() if is_required} <= sent, sent
    used.add(operation)
    return real_open(self, operation, path, query, headers, body)


def setUpModule():
    mock.patch.object(Transport, "open", checked_open).start()


def tearDownModule():
    assert used == OPERATIONS.keys(), OPERATIONS.keys() - used


class Cases(unittest.TestCase):
    def test_parts_are_the_documents(self):
        sources = DOCUMENT["components"]["schemas"]["ScanInPlace"]["properties"]["sources"]
        self.assertEqual(set(client_module.PARTS), set(sources["properties"]))

    def test_array_in_array_out(self):
        seen = []
        params = {"geometry": {"detectorSpacing": 0.5, "unit": "mm"}}
        angles = np.linspace(0, 180, len(scan), endpoint=False)
        volume = client.reconstruct(scan, params, angles=angles, on_progress=lambda *step: seen.append(step))
        self.assertEqual(
            (volume.values.shape, volume.voxel_size, volume.unit), ((3, 32, 32), (0.5,) * 3, "mm")
        )
        self.assertAlmostEqual(float(volume.values[0, 16, 19]), 1 / 32 / 0.5, 2)
        self.assertEqual((seen[0], seen[-1]), (("upload", 1), ("solve", 1)))

    def test_folder_uploaded_and_in_place(self):
        here, there = (client.reconstruct(f(GIVEN["folder"]), QUICK) for f in (Path, proxtomo.InPlace))
        np.testing.assert_array_equal(here.values, there.values)
        self.assertEqual(here.job["name"], "tooth")
        self.assertEqual(client.inspect(GIVEN["folder"])["shape"], [24, 3, 48])

    def test_of_a_folder_only_what_is_taken_is_sent(self):
        sent, real_upload = [], client_module.upload

        def upload(transport, name, file, report):
            sent.append({member.split("/", 1)[1] for member in zipfile.ZipFile(file).namelist()})
            return real_upload(transport, name, file, report)

        with tempfile.TemporaryDirectory() as top, mock.patch.object(client_module, "upload", upload):
            folder = Path(shutil.copytree(GIVEN["folder"], Path(top, "tooth")))
            needed = {path.relative_to(folder).as_posix() for path in folder.rglob("*.*")}
            for name in ("notes.txt", "budget.csv", "run.log", "IMG_2041.jpg"):
                (folder / name).write_text("private")
            job = client.wait(client.submit(folder, QUICK, idempotency_key="folder")["id"])
            client.download(job["id"], folder / "proj_24.tif", "tiff")
            self.assertEqual(client.submit(folder, QUICK, idempotency_key="folder")["id"], job["id"])
            client.inspect(folder, angles=proxtomo.InPlace(Path(GIVEN["folder"], "angles.txt")))
        needed.add(".proxtomo-folder")
        self.assertEqual(sent, [needed, needed, needed - {"angles.txt"}])

    def test_jobs_and_recipes(self):
        began = datetime.now()
        first = client.wait(client.submit(GIVEN["scan"], QUICK, idempotency_key="once")["id"])
        self.assertEqual(client.submit(GIVEN["scan"], QUICK, idempotency_key="once")["id"], first["id"])
        client.save_recipe("a b?", from_job=first["id"])
        self.assertEqual([recipe["name"] for recipe in client.recipes()], ["a b?"])
        second = client.wait(client.rerun(first["id"], {"job": {"recipe": "a b?"}})["id"])
        client.delete_recipe("a b?")
        self.assertEqual(list(client.jobs(finished_after=began, limit=1)), [second, first])
        self.assertEqual(len(client.metrics(first["id"])["slices"]), 3)
        with tempfile.TemporaryDirectory() as folder:
            client.download(first["id"], Path(folder, "v.nrrd"), "nrrd")
            client.delete(first["id"])
            with self.assertRaises(proxtomo.ApiError) as caught:
                client.download(first["id"], Path(folder, "v.nrrd"), "nrrd")
            self.assertEqual((caught.exception.code, os.listdir(folder)), ("job-not-found", ["v.nrrd"]))
            self.assertEqual(Path(folder, "v.nrrd").read_bytes()[:4], b"NRRD")

    def test_errors_and_doubts(self):
        doubtful = {"algorithm": {"bounds": {"max": 1e-4}}}
        with self.assertWarnsRegex(proxtomo.DoubtWarning, "upper bound"):
            client.reconstruct(scan, doubtful)
        with self.assertRaises(proxtomo.JobError) as caught:
            client.reconstruct(scan, {**doubtful, "job": {"strict": True}})
        self.assertEqual(caught.exception.code, "in-doubt")
        endless = {"algorithm": {"preset": "paper", "method": "plain", "epsilon": 0, "maxIterations": 100000}}
        with self.assertRaisesRegex(proxtomo.JobError, "cancelled"):
            client.wait(client.cancel(client.submit(scan, endless)["id"])["id"])
        with self.assertRaisesRegex(proxtomo.ApiError, "not valid"):
            proxtomo.Client(GIVEN["url"], "wrong").recipes()
        with self.assertRaises(proxtomo.Unreachable):
            proxtomo.Client(GIVEN["downUrl"], "a", retries=1).recipes()
        with self.assertRaisesRegex(TypeError, "flats"):
            client.submit(scan, flats=scan)

    def test_an_upload_and_a_download_that_break_go_on(self):
        large = np.tile(scan, (1, 1000, 1))
        params = {**QUICK, "input": {"slices": {"start": 2998}}, "image": {"size": 1024, "pixelSize": 1 / 32}}
        broken = proxtomo.Client(GIVEN["breakingUrl"], "a").reconstruct(large, params)
        np.testing.assert_array_equal(broken.values, client.reconstruct(large, params).values)

    def test_webhook(self):
        secret, headers, body = GIVEN["secret"], GIVEN["call"]["headers"], GIVEN["call"]["body"].encode()
        self.assertEqual(proxtomo.verify_webhook(secret, headers, body)["type"], "job.succeeded")
        for wrong in ((headers, body + b" "), ({}, body)):
            self.assertRaises(proxtomo.WebhookError, proxtomo.verify_webhook, secret, *wrong)
        with mock.patch("time.time", return_value=int(headers["webhook-timestamp"]) + 301):
            self.assertRaises(proxtomo.WebhookError, proxtomo.verify_webhook, secret, headers, body)


if __name__ == "__main__":
    unittest.main()
