"""Check that every dependency has a wheel on the platforms of docs/install.md, by `pip download --platform`.

python tools/check_platforms.py [PLATFORM]...

pip judges environment markers by the machine that it runs on, so they are judged here for the target first.
Nothing is run: this shows only that pip would find something to install. It exits 1 if it would not.
"""

import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

_MANYLINUX = ["manylinux2014", *(f"manylinux_2_{minor}" for minor in range(17, 32))]

# The wheels' tags, then `sys_platform`, `platform_machine`, `platform_version` and the version of Python.
PLATFORMS = {
    "linux-x86_64": ([f"{tag}_x86_64" for tag in _MANYLINUX], "linux", "x86_64", "#1 SMP", "3.11"),
    "linux-arm64": ([f"{tag}_aarch64" for tag in _MANYLINUX], "linux", "aarch64", "#1 SMP", "3.12"),
    "windows-x86_64": (["win_amd64"], "win32", "AMD64", "10.0.26100", "3.13"),
    "windows-arm64": (["win_arm64"], "win32", "ARM64", "10.0.26100", "3.13"),
    "macos-12": (["macosx_12_0_arm64"], "darwin", "arm64", "Darwin Kernel Version 21.6.0:", "3.11"),
    "macos-14": (["macosx_14_0_arm64"], "darwin", "arm64", "Darwin Kernel Version 23.6.0:", "3.12"),
    "macos-15": (["macosx_15_0_arm64"], "darwin", "arm64", "Darwin Kernel Version 24.6.0:", "3.13"),
}


def download(name: str, dependencies: list[str]) -> tuple[str, list[str]]:
    """Return pip's last line if it failed, and the wheels that it found."""
    tags, system, machine, version, python = PLATFORMS[name]
    target = {"sys_platform": system, "platform_machine": machine, "platform_version": version}
    required = [
        item for item in map(Requirement, dependencies) if not item.marker or item.marker.evaluate(target)
    ]
    with tempfile.TemporaryDirectory() as directory:
        command = [sys.executable, "-m", "pip", "download", "-q", "--only-binary=:all:", "-d", directory]
        command += [f"--python-version={python}", *(f"--platform={tag}" for tag in tags)]
        command += [f"{item.name}{item.specifier}" for item in required]
        done = subprocess.run(command, capture_output=True, text=True)
        fault = done.stderr.strip().splitlines()[-1] if done.returncode else ""
        return fault, [wheel.name for wheel in Path(directory).iterdir()]


def check(name: str, dependencies: list[str], gis: list[str]) -> bool:
    fault, wheels = download(name, dependencies)
    cbc = "with" if any(wheel.startswith("cbcbox") for wheel in wheels) else "without"
    extra = "without" if download(name, gis)[0] else "with"
    print(f"{name:15}", fault or f"installs, {cbc} CBC, {extra} the extra gis", flush=True)
    return not fault


def main(names: list[str]) -> int:
    if not set(names) <= set(PLATFORMS):
        print(__doc__, "\nThe platforms:", ", ".join(PLATFORMS))
        return 2
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))[
        "project"
    ]
    gis = project["optional-dependencies"]["gis"]
    passed = [check(name, project["dependencies"], gis) for name in names or PLATFORMS]
    return int(not all(passed))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
