// A hand with one hobby servo a finger, on an Arduino Uno R3. It obeys the `fingers` protocol.
//
//   Uno                     Goes to
//   D8, D9, D10, D11, D12   Signal wires of the thumb, index, middle, ring and little finger
//   GND                     The servos' ground, and the minus of their own 5 to 6 V supply
//
// Five servos draw amperes: never power them from the Uno.

// Other chips have other pins on port B.
#ifndef __AVR_ATmega328P__
#error "This sketch is for an Arduino Uno R3, or another board with an ATmega328P"
#endif

#include <FingersLink.h>
#include <util/atomic.h>

const uint8_t FINGER_COUNT = FingersLink::FINGER_COUNT;

// The travel limits, as pulse widths. Swap a finger's two values if its servo is mirrored.
const int OPEN_US[FINGER_COUNT] = {1000, 1000, 1000, 1000, 1000};
const int CLOSED_US[FINGER_COUNT] = {2000, 2000, 2000, 2000, 2000};

// The servos take turns in five slots of 4 ms, so each gets a pulse every 20 ms.
const unsigned long FRAME_MS = 20;
const uint16_t TICKS_PER_US = 2;
const uint16_t SLOT_TICKS = FRAME_MS * 1000 / FINGER_COUNT * TICKS_PER_US;
// D8 to D12 are the low five bits of port B.
const uint8_t SERVO_BITS = 0b11111;

// Positions are in 2000ths of the travel. At speed 100 a finger closes in 20 frames, 0.4 s.
const int FULL_TRAVEL = 2000;
// An open hand holds nothing, so its servos are switched off rather than left humming.
const unsigned long RELEASE_AFTER_MS = 1000;

FingersLink link("servo");
int positions[FINGER_COUNT];
int targets[FINGER_COUNT];
int travelPerFrame = 100;
unsigned long lastFrameMs = 0;
unsigned long lastBentMs = 0;
// Zero for a servo that is switched off.
volatile uint16_t pulseTicks[FINGER_COUNT];

// Starts the next finger's pulse.
ISR(TIMER1_COMPA_vect) {
  static uint8_t finger = 0;
  if (pulseTicks[finger]) {
    PORTB |= 1 << finger;
    OCR1B = TCNT1 + pulseTicks[finger];
  }
  if (++finger == FINGER_COUNT) finger = 0;
}

// Ends the pulse.
ISR(TIMER1_COMPB_vect) { PORTB &= ~SERVO_BITS; }

void obeyLink(FingersLink::Event event) {
  if (event == FingersLink::MOVE) {
    for (uint8_t finger = 0; finger < FINGER_COUNT; finger++) {
      targets[finger] = link.positions[finger] * (FULL_TRAVEL / 100);
    }
    travelPerFrame = link.speed;
  } else if (event == FingersLink::HEARTBEAT_LOST) {
    memset(targets, 0, sizeof targets);
    travelPerFrame = 100;
  }
}

void advanceFingers() {
  for (uint8_t finger = 0; finger < FINGER_COUNT; finger++) {
    const int remaining = targets[finger] - positions[finger];
    positions[finger] += constrain(remaining, -travelPerFrame, travelPerFrame);
    if (positions[finger] > 0) lastBentMs = millis();
  }
}

void updatePulses() {
  const bool isReleased = millis() - lastBentMs >= RELEASE_AFTER_MS;
  for (uint8_t finger = 0; finger < FINGER_COUNT; finger++) {
    const int widthUs = map(positions[finger], 0, FULL_TRAVEL, OPEN_US[finger], CLOSED_US[finger]);
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) { pulseTicks[finger] = isReleased ? 0 : widthUs * TICKS_PER_US; }
  }
}

void setup() {
  DDRB |= SERVO_BITS;
  // Timer 1 counts at 2 MHz and starts again with each slot.
  TCCR1A = 0;
  TCCR1B = _BV(WGM12) | _BV(CS11);
  OCR1A = SLOT_TICKS - 1;
  OCR1B = SLOT_TICKS / 2;
  TIMSK1 = _BV(OCIE1A) | _BV(OCIE1B);
  link.begin();
}

void loop() {
  obeyLink(link.poll());
  if (millis() - lastFrameMs >= FRAME_MS) {
    lastFrameMs += FRAME_MS;
    advanceFingers();
    updatePulses();
  }
}
