"""Reconstructs a numpy array with the Python client, and saves image.npy.

    pip install ./python
    python3 reconstruct.py http://127.0.0.1:3000

If the service needs a key, set PROXTOMO_API_KEY.
"""

import sys

import numpy as np
import proxtomo

# A disc of radius 30 at (20, 10). A ray that passes its centre at a distance s has a chord of 2 √(r² − s²).
degrees = np.linspace(0, 180, 30, endpoint=False)
theta = np.radians(degrees)[:, None]
s = np.arange(128) - 63.5 - (20 * np.cos(theta) + 10 * np.sin(theta))
sinogram = 0.02 * 2 * np.sqrt(np.maximum(30**2 - s**2, 0))

client = proxtomo.Client(*sys.argv[1:2])
volume = client.reconstruct(sinogram, {"input": {"kind": "line-integrals"}}, angles=degrees)
np.save("image.npy", volume.values)
print(f"Wrote image.npy: {volume.values.shape}, with voxels of {volume.voxel_size}")
