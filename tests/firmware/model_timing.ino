// Feeds an exported model the recording in frames.h, and prints for each window its class, and the
// microseconds that all of its samples took.

#include "frames.h"
#include "gripwork_model.h"

gripwork_state state;

void setup() {
  Serial.begin(115200);
  gripwork_reset(&state);
  uint32_t busyUs = 0;
  for (size_t at = 0; at < sizeof FRAMES;) {
    float frame[GRIPWORK_CHANNELS];
    for (float &value : frame) value = int8_t(pgm_read_byte(FRAMES + at++));
    const uint32_t startUs = micros();
    const bool hasWindow = gripwork_push(&state, frame);
    busyUs += micros() - startUs;
    if (!hasWindow) continue;
    Serial.print(state.window_class);
    Serial.print(' ');
    Serial.println(busyUs);
    busyUs = 0;
  }
  Serial.println("end");
}

void loop() {}
