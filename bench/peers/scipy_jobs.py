"""Times SciPy on the inputs in a folder, on every core, and writes its answers there."""
import json
import os
import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import scipy
from scipy import fft, ndimage, special

os.chdir(sys.argv[1])
CORES = os.cpu_count()
pool = ThreadPoolExecutor(CORES)


def variogram(z, reach=128):
    """Marcotte's method in f64, with real transforms: f32 would not give exact pair counts."""
    size = [fft.next_fast_len(side + reach, real=True) for side in z.shape]
    mask = np.isfinite(z)
    z = np.where(mask, z, 0).astype(float)
    m, a, aa = (fft.rfft2(field, size, workers=CORES) for field in (mask.astype(float), z, z * z))
    lags = np.arange(-reach, reach + 1)
    sums, counts = (
        fft.irfft2(spectrum, size, workers=CORES)[np.ix_(lags, lags)].ravel()
        for spectrum in (2 * (aa * m.conj()).real - 2 * abs(a) ** 2, abs(m) ** 2)
    )
    bins = np.ceil(np.hypot(*np.meshgrid(lags, lags))).astype(int).ravel()
    return (np.bincount(bins, sums) / np.bincount(bins, counts.round()) / 2)[1 : reach + 1]


def blur(z):
    """The Gaussian of σ = 2.5 cut at ±4σ, integrated over each pixel, on a strip for each core."""
    taps = np.diff(special.ndtr(np.clip(np.arange(-10.5, 11), -10, 10) / 2.5))
    taps /= taps.sum()
    result = np.empty_like(z)

    def strip(rows):
        top = max(0, rows[0] - 10)
        part = ndimage.correlate1d(ndimage.correlate1d(z[top : rows[-1] + 11], taps, 0), taps, 1)
        result[rows[0] : rows[-1] + 1] = part[rows[0] - top : rows[-1] + 1 - top]

    list(pool.map(strip, np.array_split(np.arange(len(z)), CORES)))
    return result


def fields(count=12, side=2048, crop=1998):
    """Circulant embedding of Sph(48), two fields to a complex transform."""
    lags = np.minimum(np.arange(side), side - np.arange(side))
    h = np.minimum(np.hypot(*np.meshgrid(lags, lags)) / 48, 1)
    spectrum = fft.fft2(1 - h * (1.5 - 0.5 * h * h), workers=CORES).real
    amplitudes = (np.sqrt(spectrum.clip(0)) / side).astype("f4")

    def pair(seed):
        noise = np.random.default_rng(seed).standard_normal((side, 2 * side), "f4").view("c8")
        both = fft.fft2(noise * amplitudes, overwrite_x=True)[:crop, :crop]
        return both.real.copy(), both.imag.copy()

    return list(pool.map(pair, range(count // 2)))[0][0]


def read(name, side):
    return np.fromfile(name, "f4").reshape(side, side)


clouded, wide = read("clouded.f32", 2048), read("wide.f32", 4096)
times = {"version": scipy.__version__}
for name, job in {"masked": lambda: variogram(clouded), "blur": lambda: blur(wide), "fields": fields}.items():
    job().astype(float).tofile(f"scipy-{name}.f64")
    runs = []
    for _ in range(3):
        started = time.perf_counter()
        job()
        runs.append(time.perf_counter() - started)
    times[name] = [statistics.median(runs)]
print(json.dumps(times))
