// Samples analogue sensors, such as MyoWare boards, at a steady rate and prints a line a sample.
//
//   gripwork record --source serial:PORT --rate 500 --out DIR
//
// Run the computer on its battery, or use a USB isolator, while electrodes are on a person.

#include <Arduino.h>

const uint8_t PINS[] = {A0, A1};
const unsigned long RATE_HZ = 500;
const unsigned long BAUD = 115200;

const unsigned long PERIOD_US = 1000000 / RATE_HZ;
// Up to four digits and a separator for each pin.
const unsigned long LINE_BYTES = 5 * sizeof PINS;

static_assert(1000000 % RATE_HZ == 0, "Choose a rate that divides 1000000");
static_assert(10 * LINE_BYTES * RATE_HZ < BAUD, "Too much for the port: raise BAUD or lower RATE_HZ");
static_assert(400 * sizeof PINS <= PERIOD_US, "Too fast to read and print: lower RATE_HZ");

unsigned long last_sample_us;

void setup() {
  Serial.begin(BAUD);
  last_sample_us = micros();
}

void loop() {
  if (micros() - last_sample_us < PERIOD_US) return;
  // Adding the period, not taking the time now, keeps small delays from adding up.
  last_sample_us += PERIOD_US;

  // All pins are read before any is printed, so that their samples lie close together.
  int values[sizeof PINS];
  for (uint8_t i = 0; i < sizeof PINS; i++) values[i] = analogRead(PINS[i]);
  for (uint8_t i = 0; i < sizeof PINS; i++) {
    Serial.print(values[i]);
    Serial.write(i + 1u < sizeof PINS ? ',' : '\n');
  }
}
