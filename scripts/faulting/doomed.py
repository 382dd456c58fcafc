"""The service, rigged to kill itself at the moment that the file $DOOM names. No such switch is in the product."""

import os
import signal
from collections.abc import Callable
from pathlib import Path
from typing import Any

from streamsizer.cli.main import main
from streamsizer.service.mqtt.connection import Connection
from streamsizer.service.mqtt.result_publisher import ResultPublisher


def rigged(moment: str, work: Callable[..., Any]) -> Callable[..., Any]:
    def die_or_work(*arguments: Any) -> Any:
        if Path(os.environ["DOOM"]).read_text() == moment:
            os.kill(os.getpid(), signal.SIGKILL)
        return work(*arguments)

    return die_or_work


if __name__ == "__main__":
    Connection.acknowledge = rigged("acknowledgement", Connection.acknowledge)
    ResultPublisher._send_result = rigged("publication", ResultPublisher._send_result)
    raise SystemExit(main())
