// A hand whose tendons are wound by one 28BYJ-48 stepper through a ULN2003, on an Arduino Uno R3.
// It obeys the `fingers` protocol, a lone `0` (open) or `1` (grasp), and two push buttons.
//
//   Uno                Goes to
//   D8, D9, D10, D11   ULN2003 IN1, IN2, IN3, IN4
//   D2                 Grasp button, whose other side goes to GND
//   D3                 Open button, whose other side goes to GND
//   GND                ULN2003 minus, and the minus of the motor's own 5 V supply
//
// There is no position sensor. To home the hand, hold both buttons: it unwinds slowly, and where
// you let go becomes "open". Steps are counted from there, and the count outlasts a loss of power.

// Other chips have other pins on port B.
#ifndef __AVR_ATmega328P__
#error "This sketch is for an Arduino Uno R3, or another board with an ATmega328P"
#endif

#include <FingersLink.h>

#include "PositionMemory.h"

// The travel limit, in half-steps from open; 4076 make a turn. Set it to suit the spool.
const int CLOSED_STEPS = 2000;
const unsigned long FASTEST_STEP_US = 1200;
// The motor is only sure to start below 600 Hz, so it starts, stops and reverses at 500 Hz.
const unsigned long START_STEP_US = 2000;
// Each step of the ramp between the two speeds is this much shorter than the last.
const unsigned long RAMP_US = 50;
const uint8_t HOMING_SPEED = 30;
const unsigned long DEBOUNCE_MS = 30;
// Long enough for the rotor to finish its last step.
const unsigned long RELEASE_AFTER_US = 20000;

const uint8_t GRASP_PIN = 2;
const uint8_t OPEN_PIN = 3;
// D8 to D11 are the low four bits of port B.
const uint8_t COIL_BITS = 0b1111;
const uint8_t PHASES = 8;
const uint8_t HALF_STEPS[PHASES] = {0b0001, 0b0011, 0b0010, 0b0110, 0b0100, 0b1100, 0b1000, 0b1001};
// The position is stored in whole coil cycles, so that the phase is right after a reset.
const int STEPS_PER_MARK = 5 * PHASES;
static_assert(CLOSED_STEPS / STEPS_PER_MARK < 255, "The position must fit in one stored byte");

enum Buttons : uint8_t { NONE = 0, GRASP = 1, OPEN = 2, BOTH = GRASP | OPEN };

FingersLink link("stepper");
PositionMemory memory;
int position = 0;
int target = 0;
unsigned long stepUs = FASTEST_STEP_US;
unsigned long lastStepUs = 0;
int8_t direction = 1;
// How far up the ramp the motor is, which is also the number of steps that it needs to stop.
int ramp = 0;
int topOfRamp = (START_STEP_US - FASTEST_STEP_US) / RAMP_US;
bool isHoming = false;

void setCoils(uint8_t coils) { PORTB = (PORTB & ~COIL_BITS) | coils; }

void moveTo(int steps, uint8_t speed) {
  target = steps;
  stepUs = FASTEST_STEP_US * 100 / speed;
  topOfRamp = stepUs < START_STEP_US ? (START_STEP_US - stepUs + RAMP_US - 1) / RAMP_US : 0;
  ramp = min(ramp, topOfRamp);
}

// One motor pulls all five fingers, so it follows their mean.
int meanPosition() {
  long sum = 0;
  for (uint8_t finger : link.positions) sum += finger;
  return sum * CLOSED_STEPS / (100 * FingersLink::FINGER_COUNT);
}

void obeyLink(FingersLink::Event event) {
  switch (event) {
    case FingersLink::MOVE: return moveTo(meanPosition(), link.speed);
    case FingersLink::BINARY_CLOSE: return moveTo(CLOSED_STEPS, 100);
    case FingersLink::BINARY_OPEN:
    case FingersLink::HEARTBEAT_LOST: return moveTo(0, 100);
    case FingersLink::NOTHING: return;
  }
}

uint8_t debouncedButtons() {
  static uint8_t steady = NONE, last = NONE;
  static unsigned long changedMs = 0;
  const uint8_t now = (digitalRead(GRASP_PIN) ? NONE : GRASP) | (digitalRead(OPEN_PIN) ? NONE : OPEN);
  if (now != last) changedMs = millis();
  last = now;
  if (millis() - changedMs >= DEBOUNCE_MS) steady = now;
  return steady;
}

// Unwinds a coil cycle at a time, and calls the end of each one "open".
void home(uint8_t buttons) {
  if (buttons == BOTH && position == 0) position = PHASES;
  if (buttons != BOTH) position %= PHASES;
  moveTo(0, HOMING_SPEED);
  // The button that is let go last is not a command.
  isHoming = buttons != NONE;
}

// A pressed button overrules the computer.
void obeyButtons(uint8_t buttons) {
  if (buttons != NONE) link.abandonMove();
  if (buttons == BOTH || isHoming) {
    home(buttons);
  } else if (buttons != NONE) {
    moveTo(buttons == GRASP ? CLOSED_STEPS : 0, 100);
  }
}

void turnMotor() {
  const unsigned long sinceStepUs = micros() - lastStepUs;
  if (position == target && ramp == 0) {
    // The gearbox holds the grip, and coils left on only get hot.
    if (sinceStepUs >= RELEASE_AFTER_US) setCoils(0);
  } else if (sinceStepUs >= max(stepUs, START_STEP_US - ramp * RAMP_US)) {
    lastStepUs += sinceStepUs;
    if (ramp == 0) direction = position < target ? 1 : -1;
    position += direction;
    setCoils(HALF_STEPS[position % PHASES]);
    const int stepsAhead = (target - position) * direction;
    if (stepsAhead > ramp && ramp < topOfRamp) ramp++;
    if (stepsAhead < ramp && ramp > 0) ramp--;
  }
}

void setup() {
  DDRB |= COIL_BITS;
  pinMode(GRASP_PIN, INPUT_PULLUP);
  pinMode(OPEN_PIN, INPUT_PULLUP);
  link.begin();
  // The target is 0, so a hand that was closed when the power failed opens now.
  const int recalled = memory.recall() * STEPS_PER_MARK;
  position = recalled <= CLOSED_STEPS ? recalled : 0;
}

void loop() {
  obeyLink(link.poll());
  obeyButtons(debouncedButtons());
  turnMotor();
  memory.keep(position / STEPS_PER_MARK);
}
