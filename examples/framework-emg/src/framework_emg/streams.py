"""The new kind of stream, and the two streams that the amplifier gives."""

from framework import CONTACT, Channel, Kind, Spec

RATE = 500  # Hz
EMG = Kind("emg", units=("V",), doc="The voltage on the skin over a muscle.")
SPECS = {
    "emg": Spec(EMG, [Channel("emg_1", "V"), Channel("emg_2", "V")], rate=RATE),
    "switch": Spec(CONTACT, [Channel("contact", type="flag")], rate=RATE),
}
