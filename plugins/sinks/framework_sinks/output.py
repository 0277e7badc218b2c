"""The trigger's end of the cable."""

from typing import Literal, NamedTuple

from framework import SerialConnection


class Wiring(NamedTuple):
    port: str
    baud: int
    line: Literal["dtr", "rts"] | None
    invert: bool
    on_byte: int
    off_byte: int

    def open(self) -> SerialConnection:
        """The port, with the output off and the other lines released."""
        idle = {name: self.invert and name == self.line for name in ("dtr", "rts")}
        connection = SerialConnection(self.port, self.baud, **idle)
        try:
            self.switch(connection, False)
        except OSError:
            connection.close()
            raise
        return connection

    def switch(self, connection: SerialConnection, on: bool) -> None:
        if self.line:
            connection.set_line(self.line, on != self.invert)
        else:
            connection.write(bytes((self.on_byte if on else self.off_byte,)))
