// Decodes the analog inputs from A0 on, and prints what the model makes of them at 115200 baud.
// A research tool, not a medical device. Run on batteries while electrodes are on a person.

#include "gripwork_model.h"

// Set this so that a reading has the unit of the training data (GRIPWORK_CHANNEL_UNITS).
// It is 1 if that was recorded as counts from the same sensors and the same kind of board.
const float UNITS_A_COUNT = 1.0f;

// Frames wait here while a window is being decoded.
const uint8_t QUEUE_FRAMES = 16;
volatile int16_t queue[QUEUE_FRAMES][GRIPWORK_CHANNELS];
volatile uint8_t framesSampled = 0;
volatile uint8_t framesTaken = 0;
volatile bool hasLostFrames = false;

gripwork_state state;

@ACT@

void sampleFrame() {
  if (uint8_t(framesSampled - framesTaken) == QUEUE_FRAMES) {
    hasLostFrames = true;
    return;
  }
  for (uint8_t channel = 0; channel < GRIPWORK_CHANNELS; channel++) {
    queue[framesSampled % QUEUE_FRAMES][channel] = analogRead(A0 + channel);
  }
  framesSampled = framesSampled + 1;
}

#ifdef __AVR__
// An AVR takes longer than a sample to decode a window, so a timer keeps the sampling even.
ISR(TIMER1_COMPA_vect) { sampleFrame(); }

void startSampling() {
  TCCR1A = 0;
  TCCR1B = _BV(WGM12) | _BV(CS11);
  OCR1A = uint16_t(F_CPU / 8 / GRIPWORK_RATE_HZ - 0.5);
  TIMSK1 = _BV(OCIE1A);
}

void pollSampling() {}
#else
const uint32_t PERIOD_US = uint32_t(1e6 / GRIPWORK_RATE_HZ + 0.5);
uint32_t lastSampleUs;

void startSampling() { lastSampleUs = micros(); }

void pollSampling() {
  while (micros() - lastSampleUs >= PERIOD_US) {
    lastSampleUs += PERIOD_US;
    sampleFrame();
  }
}
#endif

void setup() {
  Serial.begin(115200);
  gripwork_reset(&state);
  startSampling();
}

void loop() {
  pollSampling();
  if (hasLostFrames) {
    Serial.println(F("This board is too slow for the model."));
    hasLostFrames = false;
  }
  if (framesTaken == framesSampled) return;

  float frame[GRIPWORK_CHANNELS];
  for (uint8_t channel = 0; channel < GRIPWORK_CHANNELS; channel++) {
    frame[channel] = UNITS_A_COUNT * queue[framesTaken % QUEUE_FRAMES][channel];
  }
  framesTaken = framesTaken + 1;
  if (gripwork_push(&state, frame)) act();
}
