"""A container's health check: `python -m kinseq_service.cli.probe QUEUE...`.

It succeeds if the broker has lately heard from a worker on this machine for each queue.
"""

import socket
import sys

from kinseq_service.settings import load_settings
from kinseq_service.store.broker import Broker

if __name__ == "__main__":
    heard = {worker["name"].rpartition(":")[0] for worker in Broker(load_settings()).workers()}
    silent = [queue for queue in sys.argv[1:] if f"{queue}@{socket.gethostname()}" not in heard]
    sys.exit(f"No worker here serves: {', '.join(silent)}" if silent else 0)
