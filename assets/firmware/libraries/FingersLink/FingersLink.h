// The hand's end of the `fingers` protocol (docs/fingers-protocol.md), on Serial. It never blocks.
#pragma once

#include <Arduino.h>

class FingersLink {
 public:
  static const uint8_t FINGER_COUNT = 5;

  enum Event {
    NOTHING,
    MOVE,            // `positions` and `speed` are new.
    HEARTBEAT_LOST,  // Open the hand.
    BINARY_OPEN,     // A lone `0`.
    BINARY_CLOSE,    // A lone `1`.
  };

  uint8_t positions[FINGER_COUNT];  // Thumb first, from 0 (open) to 100 (closed).
  uint8_t speed;                    // From 1 to 100 per cent of the top speed.

  // `name` goes into the greeting: a short word.
  explicit FingersLink(const char *name) : name(name) {}

  void begin() { Serial.begin(9600); }

  // Call on every pass of `loop`.
  Event poll();

  // Tells the computer that the hand no longer follows its last move, as after a push button.
  void abandonMove() { moveNumber = 0; }

 private:
  static const uint8_t MAX_LINE = 40;

  Event take(char letter);
  Event onSilence();
  Event takeLoneDigit();
  Event obeyLine();
  bool stripChecksum();
  bool readMove(const char *fields);
  void reply(const char *body);

  const char *const name;
  char line[MAX_LINE + 1];
  uint8_t length = 0;
  bool inLine = false;
  char loneDigit = 0;
  bool expectsHeartbeat = false;
  uint8_t moveNumber = 0;
  unsigned long lastByteMs = 0;
  unsigned long lastLineMs = 0;
};
