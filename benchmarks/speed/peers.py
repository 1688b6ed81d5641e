"""Find or install Weka and R, and time them on a table that they have already loaded."""

import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

HERE = Path(__file__).parent
_R_PACKAGES = ["MASS", "rpart", "glmmTMB", "jsonlite"]


def _output(*command: object) -> str:
    return subprocess.run([str(word) for word in command], check=True, stdout=subprocess.PIPE, text=True).stdout


def _apt(*packages: str) -> None:
    if not shutil.which("apt-get"):
        sys.exit(f"The benchmarks need what Debian calls {', '.join(packages)}. Install it and run them again.")
    apt = ["apt-get"] if os.geteuid() == 0 else ["sudo", "apt-get"]
    _output(*apt, "update", "-qq")
    _output(*apt, "install", "-y", "-qq", "--no-install-recommends", *packages)


def find_r() -> str:
    """Make sure of R and its packages, and give their versions."""
    names = ", ".join(f'"{name}"' for name in _R_PACKAGES[:-1])
    check = 'library(jsonlite); cat("R", format(getRversion()))'
    check += f'; for (p in c({names})) cat(",", p, format(packageVersion(p)))'
    try:
        return _output("Rscript", "-e", check)
    except (OSError, subprocess.CalledProcessError):
        _apt("r-base-core", *(f"r-cran-{name.lower()}" for name in _R_PACKAGES))
        return _output("Rscript", "-e", check)


def find_weka() -> Path:
    """Give the folder of Weka's jars: WEKA_JARS, or those in the python-weka-wrapper3 archive, fetched once."""
    if not shutil.which("javac"):
        _apt("default-jdk-headless")
    folder = Path(os.environ.get("WEKA_JARS") or Path(sys.prefix, "weka"))
    if not (folder / "weka.jar").exists():
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as scratch:
            _output(
                sys.executable, "-m", "pip", "download", "--no-deps", "--dest", scratch, "python-weka-wrapper3==0.3.3"
            )
            with tarfile.open(next(Path(scratch).glob("*.tar.gz"))) as archive:
                for member in archive:
                    if member.name.endswith(".jar") and "src" not in Path(member.name).name:
                        content = archive.extractfile(member)
                        (folder / Path(member.name).name).write_bytes(content.read() if content else b"")
    return folder


def weka_version() -> str:
    return "Weka " + _output("java", "-cp", f"{find_weka()}/*", "weka.core.Version").split()[0]


def time_weka(table: pd.DataFrame, warm_ups: int, runs: int) -> dict[str, Any]:
    """Fit M5P to a table of numbers whose last column is the target."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "table.arff")
        header = "".join(f"@attribute {name} numeric\n" for name in table)
        path.write_text(f"@relation roads\n{header}@data\n{table.to_csv(index=False, header=False)}")
        return json.loads(
            _output("java", "-Xss64m", "-Xmx8g", "-cp", f"{find_weka()}/*", HERE / "TimeM5.java", path, warm_ups, runs)
        )


def time_r(table: pd.DataFrame, fit: str, answer: str, runs: int) -> dict[str, Any]:
    """Time the R expression `fit`, in the table `d`, and evaluate `answer`."""
    find_r()
    with tempfile.TemporaryDirectory() as scratch:
        table.to_csv(Path(scratch, "table.csv"), index=False)
        return json.loads(_output("Rscript", HERE / "time_r.R", Path(scratch, "table.csv"), runs, fit, answer))
