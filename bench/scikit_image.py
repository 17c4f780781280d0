"""Times scikit-image's FBP and SART on data from its own projector. Reads a float32 image from standard input."""
import json
import sys
import time

import numpy as np
from skimage.transform import iradon, iradon_sart, radon

size, views, sweeps = map(int, sys.argv[1:])
phantom = np.frombuffer(sys.stdin.buffer.read(), np.float32).reshape(size, size).astype(float)
theta = np.linspace(0, 180, views, endpoint=False)
sinogram = radon(phantom, theta)


def timed(work, **options):
    began = time.process_time()
    return work(sinogram, theta, **options), time.process_time() - began


image, seconds = None, []
for _ in range(sweeps):
    image, took = timed(iradon_sart, image=image)
    seconds.append(took)
rmse = float(np.sqrt(np.mean((image - phantom) ** 2)))
print(json.dumps({"iradon": timed(iradon)[1], "sweep": min(seconds), "rmse": rmse}))
