"""Limits on memory are seen, and a damaged cache of kernels is compiled again."""

import os
import subprocess
import sys

import pytest

from capfl_geo import InputError, machine


@pytest.mark.parametrize(
    ("own", "file"),
    [
        ("0::/", "memory.max"),
        ("0::/user.slice/job.scope", "user.slice/job.scope/memory.max"),
        ("0::/user.slice/job.scope", "user.slice/memory.max"),
        ("5:memory:/docker/1f", "memory/memory.limit_in_bytes"),
        ("6:cpu:/\n5:blkio,memory:/slurm/job_7", "memory/slurm/job_7/memory.limit_in_bytes"),
    ],
)
def test_the_limit_of_a_control_group_is_seen(tmp_path, monkeypatch, own, file):
    files = {"memory.max": "max", "other.slice/memory.max": "1000", "own": own, file: "500000000"}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(machine, "CGROUPS", str(tmp_path))
    monkeypatch.setattr(machine, "OWN_CGROUPS", str(tmp_path / "own"))
    assert machine.memory_bytes() == 500_000_000
    with pytest.raises(InputError, match=r"has 0\.5 GB"):
        machine.require_memory(100_000, 1_000)


def test_a_damaged_kernel_is_compiled_again_and_then_cached(tmp_path):
    names = ["cut_code", "changed_code", "cut_index", "sound"]
    kernels = "".join(f"@kernel\ndef {name}(x):\n    return x + 1\n" for name in names)
    report = f"print([(each(1), len(each.stats.cache_hits)) for each in ({', '.join(names)})])"
    (script := tmp_path / "script.py").write_text(f"from capfl_geo.kernels import kernel\n{kernels}{report}")

    def run():
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, script], env=env, text=True).strip()

    run()
    for pattern, damage in {
        "*cut_code*.nbc": lambda old: old[: len(old) // 2],
        "*changed_code*.nbc": lambda old: old[:500] + bytes(200) + old[700:],
        "*cut_index*.nbi": lambda old: old[:-9],
    }.items():
        (file,) = tmp_path.rglob(pattern)
        file.write_bytes(damage(file.read_bytes()))
    assert run() == "[(2, 0), (2, 0), (2, 0), (2, 1)]"
    assert run() == "[(2, 1), (2, 1), (2, 1), (2, 1)]"


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces a limit on address space.")
def test_the_limit_of_ulimit_is_seen():
    script = "from capfl_geo.machine import memory_bytes; print(memory_bytes())"
    command = ["sh", "-c", 'ulimit -v 500000; exec "$0" -c "$1"', sys.executable, script]
    assert int(subprocess.check_output(command)) == 512_000_000
