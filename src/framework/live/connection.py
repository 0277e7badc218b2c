"""The transport half of a driver."""

from typing import Self

READ_WAIT = 0.05  # seconds


class Connection:
    """An open link to a device. A fault raises `OSError`, with the remedy in its message.

    Attributes:
        overflow: Packets that were dropped because nobody read them in time.
    """

    overflow: int = 0

    def read(self) -> bytes:
        """What has arrived, as soon as there is any; empty after about 50 ms without."""
        raise NotImplementedError

    def close(self) -> None:
        """Release the link. It may already be broken."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
