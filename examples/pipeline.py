"""Each scan of a series from S3 to S3, solved like the first. Usage: pipeline.py SERVICE WEBHOOK SCAN..."""

import sys

import proxtomo

service, webhook, *scans = sys.argv[1:]
client = proxtomo.Client(service)
first = client.wait(client.submit(f"s3://lab/raw/{scans[0]}/")["id"])
client.save_recipe("series", from_job=first["id"])
for scan in scans:
    job = {"recipe": "series", "strict": True, "metadata": {"sample": scan}, "notify": webhook}
    job["deliver"] = [{"to": f"s3://lab/volumes/{scan}.nii"}]
    client.submit(f"s3://lab/raw/{scan}/", {"job": job})
