"""pandas, which is optional."""

from typing import Any


def pandas() -> Any:
    try:
        import pandas
    except ImportError:
        raise ImportError("to_frame needs pandas: pip install 'streamsizer[pandas]'") from None
    return pandas
