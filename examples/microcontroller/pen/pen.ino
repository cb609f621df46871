// A reading pen: a line sensor of 128 pixels with a start pin, a clock pin and an analogue output, and a switch in
// the tip. It needs no wheel and no calibration. It has been run only against a stand-in for the board.
//
//   lipiscan read serial:/dev/ttyACM0 --option baud=921600

#include "lipiscan_sender.h"

const int START_PIN = 2, CLOCK_PIN = 3, TIP_PIN = 4, SENSOR_PIN = A0;
const int PIXELS = 128;

lipiscan_sender sender;
uint8_t column[PIXELS];
bool wasDown = false;

void writeBytes(void *, const uint8_t *bytes, size_t count) { Serial.write(bytes, count); }

void readColumn() {
  digitalWrite(START_PIN, HIGH);
  for (int i = 0; i <= PIXELS; i++) {  // one more tick ends the reading
    digitalWrite(CLOCK_PIN, HIGH);
    digitalWrite(START_PIN, LOW);
    if (i < PIXELS) column[i] = analogRead(SENSOR_PIN) >> 2;  // ten bits to eight; 0 is black
    digitalWrite(CLOCK_PIN, LOW);
  }
}

void setup() {
  pinMode(START_PIN, OUTPUT);
  pinMode(CLOCK_PIN, OUTPUT);
  pinMode(TIP_PIN, INPUT_PULLUP);
  Serial.begin(921600);
  lipiscan_begin(&sender, writeBytes, NULL);
}

void loop() {
  const bool down = digitalRead(TIP_PIN) == LOW;
  if (down && !wasDown) lipiscan_start_page(&sender, millis(), LIPISCAN_SWEEP);
  if (down) {
    readColumn();
    lipiscan_rows(&sender, millis(), column, 1, PIXELS, 8);
  }
  if (wasDown && !down) lipiscan_end_page(&sender, millis(), LIPISCAN_DONE);
  wasDown = down;
}
