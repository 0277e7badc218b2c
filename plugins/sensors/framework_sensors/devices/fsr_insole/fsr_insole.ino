// A 14-FSR insole for the text-serial node, on a board with 14 analogue inputs such as the Mega 2560.
//
// Each FSR goes from the supply to its pin, and 1 kohm from that pin to ground. Cells 1 to 14 are on A0 to
// A13, from toes to heel as in the layouts fsr14-23cm, fsr14-25cm and fsr14-27cm:
//    1  2  3     toes, from the big toe outwards
//    4  5  7  6  ball, from the inside outwards
//       10 8 9   midfoot: inside; outside front; outside rear
//      11 12     front of the heel: inside, outside
//      14 13     back of the heel: inside, outside
//
//   uses: text-serial
//   with:
//     port: /dev/ttyACM0
//     rate: 80 Hz
//     fields: time [us], left_1..14 [counts]
//     layout: fsr14-25cm

const uint8_t PINS[] = {A0, A1, A2, A3, A4, A5, A6, A7, A8, A9, A10, A11, A12, A13};
const uint32_t PERIOD = 12500;  // us, for 80 Hz

uint32_t due;

void setup() {
  Serial.begin(115200);
  due = micros();
}

void loop() {
  const uint32_t now = micros();
  if ((int32_t)(now - due) < 0) return;  // a difference stays right when micros() wraps
  // After a hold-up, skip what was missed: the host then sees a gap, and not a burst of wrong times.
  due += (now - due) / PERIOD * PERIOD + PERIOD;

  uint16_t counts[sizeof PINS];
  for (uint8_t cell = 0; cell < sizeof PINS; cell++) {
    counts[cell] = analogRead(PINS[cell]);  // 10 bits; all are read before the slower printing
  }
  Serial.print(now);
  for (uint8_t cell = 0; cell < sizeof PINS; cell++) {
    Serial.print(',');
    Serial.print(counts[cell]);
  }
  Serial.println();
}
