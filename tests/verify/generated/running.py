"""Runs a tool within a budget of CPU time, so that a busy machine changes no result."""

import os
import signal
import subprocess
from dataclasses import dataclass
from pathlib import Path

GRACE = 10  # CPU seconds in which an interrupted tool must end
PATIENCE = 3000  # looks in a row at a tool that uses no CPU: ten minutes


@dataclass
class Run:
    status: int
    output: str
    errors: str
    interrupted: bool
    hung: bool


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def run(command: list[str], folder: Path, budget: float) -> Run:
    """Interrupts the command once it has used its budget, and kills it if it carries on."""
    interrupted = hung = False
    used, idle = 0.0, 0
    with subprocess.Popen(command, cwd=folder, text=True, errors="replace", stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE) as process:
        while True:
            try:
                output, errors = process.communicate(timeout=0.2)
                return Run(process.returncode, output, errors, interrupted, hung)
            except subprocess.TimeoutExpired:
                before, used = used, cpu_seconds(process.pid)
                idle = idle + 1 if used == before else 0
            if used > budget + GRACE or idle > PATIENCE:
                hung = True
                process.kill()
            elif used > budget and not interrupted:
                interrupted = True
                process.send_signal(signal.SIGTERM)
