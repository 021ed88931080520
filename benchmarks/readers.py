"""The time and memory that the readers take, each in a fresh process with 2 GB to address.

python benchmarks/readers.py [WORD]...    runs the cases whose names hold every word
"""

import gzip
import resource
import struct
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from sstdma.errors import InputError
from sstdma.readers import read_matrices, read_trace

CAP = 2 * 10**9
random = np.random.default_rng(1)


def labelled(n, share=1.0):
    """The rows of a matrix with names and totals, in which a share of the pairs have demand."""
    demand = random.integers(1, 10**6, (n, n)) * (random.random((n, n)) < share)
    demand = np.c_[demand, demand.sum(axis=1)]
    names = [*(f"S{k}" for k in range(n)), "Total"]
    rows = np.r_[demand, [demand.sum(axis=0)]].tolist()
    return [["from", *names], *([name, *row] for name, row in zip(names, rows, strict=True))]


def as_csv(rows):
    return (",".join(map(str, row)).encode() + b"\n" for row in rows)


def as_workbook(rows):
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    with tempfile.TemporaryFile() as file:
        book.save(file)
        file.seek(0)
        yield file.read()


def long_form(n):
    return (b"S%d,S%d,%d\n" % (i, j, i + j) for i in range(n) for j in range(n))


def series(count):
    return as_csv(random.integers(0, 10**7, (count, 144)) * (1 - np.eye(12, dtype=int).ravel()))


def log(count):
    yield b"time,source,destination,size\n"
    yield from (
        b"%.6f,S%d,S%d,%d\n" % (k / 1e4, k % 12, k % 11, 64 + k % 1437) for k in range(count)
    )


def capture(count):
    yield struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 34, 1)
    start = bytes(12) + b"\x08\x00\x45" + bytes(11)
    for k in range(count):
        yield (
            struct.pack("<IIII", *divmod(k * 100, 10**6), 34, 1500)
            + start
            + struct.pack(">II", k % 12, k % 11)
        )


CASES = {
    "labelled 400 x 400, 44,000 demands": (read_matrices, lambda: as_csv(labelled(400, 0.275))),
    "labelled 1,024 x 1,024": (read_matrices, lambda: as_csv(labelled(1024))),
    "labelled 2,048 x 2,048": (read_matrices, lambda: as_csv(labelled(2048))),
    "workbook 1,024 x 1,024": (read_matrices, lambda: as_workbook(labelled(1024))),
    "long form, 104,976 rows": (read_matrices, lambda: long_form(324)),
    "long form, 1,048,576 rows": (read_matrices, lambda: long_form(1024)),
    "series of 6,000 x 144": (read_matrices, lambda: series(6_000)),
    "series of 60,000 x 144": (read_matrices, lambda: series(60_000)),
    "CSV trace, 10^6 packets": (read_trace, lambda: log(10**6)),
    "CSV trace, 10^7 packets": (read_trace, lambda: log(10**7)),
    "pcap, 10^6 packets": (read_trace, lambda: capture(10**6)),
    "pcap, 10^7 packets": (read_trace, lambda: capture(10**7)),
    "too many cells": (read_matrices, lambda: [b"123456," * 9_999 + b"1\n"] * 3_000),
    "too many rows": (read_matrices, lambda: [b"Oslo,Rome,12\n" * 10**6] * 20),
    "too long a line": (read_matrices, lambda: [b"12345678" * 10**6] * 50),
    "too much JSON": (read_matrices, lambda: [b"[", b"[[]]," * 9_000_000, b"[]]"]),
    "too much XML": (read_matrices, lambda: [b"<network>", b"<a/>" * 10**7, b"</network>"]),
    "too much gzip": (read_trace, lambda: [gzip.compress(bytes(10**7))] * 1_000),
}


def measure(read, path):
    """The outcome, the processor seconds and the peak megabytes of one reading."""
    resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))
    start, outcome = time.process_time(), "read"
    try:
        read(path)
    except InputError as error:
        outcome = str(error).partition(": ")[2]
    status = Path("/proc/self/status").read_text()
    child = resource.getrusage(resource.RUSAGE_CHILDREN)  # A large workbook is read in one.
    seconds = time.process_time() - start + child.ru_utime + child.ru_stime
    peak = max(int(status.split("VmHWM:")[1].split()[0]), child.ru_maxrss)
    return outcome, seconds, peak / 1000


def main(words):
    print("| file | MB | seconds | peak MB | outcome |\n|---|--:|--:|--:|---|")
    for name, (read, content) in CASES.items():
        if not all(word in name for word in words):
            continue
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "input")
            with path.open("wb") as file:
                file.writelines(content())
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                outcome, seconds, peak = pool.submit(measure, read, path).result()
            size = path.stat().st_size / 1e6
        print(f"| {name} | {size:.1f} | {seconds:.2f} | {peak:.0f} | {outcome} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
