#include "FingersLink.h"

namespace {

const unsigned long HEARTBEAT_LIMIT_MS = 500;
// Within a line, bytes are 1 ms apart. A digit followed by this much silence stands alone.
const unsigned long LONE_DIGIT_MS = 5;
// A line whose end was lost must not swallow the next lone digit.
const unsigned long UNFINISHED_LINE_MS = 50;

// Writes the two hexadecimal digits of the checksum, and a terminator.
void writeChecksum(const char *body, char *digits) {
  uint8_t sum = 0;
  while (*body) sum += *body++;
  digits[0] = "0123456789ABCDEF"[sum >> 4];
  digits[1] = "0123456789ABCDEF"[sum & 15];
  digits[2] = 0;
}

// Reads a comma and a number from `least` to `most`, and moves `text` past them.
bool readField(const char *&text, uint8_t least, uint8_t most, uint8_t &field) {
  if (*text != ',' || !isdigit(*++text)) return false;
  uint16_t value = 0;
  while (isdigit(*text) && value <= most) value = value * 10 + (*text++ - '0');
  field = value;
  return value >= least && value <= most;
}

}  // namespace

FingersLink::Event FingersLink::poll() {
  if (expectsHeartbeat && millis() - lastLineMs >= HEARTBEAT_LIMIT_MS) {
    expectsHeartbeat = false;
    abandonMove();
    return HEARTBEAT_LOST;
  }
  if (!Serial.available()) return onSilence();
  lastByteMs = millis();
  return take(Serial.read());
}

FingersLink::Event FingersLink::take(char letter) {
  if (letter == '\n' || letter == '\r') {
    const Event event = inLine ? obeyLine() : takeLoneDigit();
    inLine = false;
    return event;
  }
  if (!inLine && (letter == '0' || letter == '1')) {
    loneDigit = letter;
    return NOTHING;
  }
  // Any other letter shows that the digits before it were the remains of a damaged line.
  loneDigit = 0;
  if (!inLine || letter == '$') length = 0;
  inLine = true;
  if (length < MAX_LINE) line[length++] = letter ? letter : '?';
  return NOTHING;
}

FingersLink::Event FingersLink::onSilence() {
  const unsigned long silenceMs = millis() - lastByteMs;
  if (silenceMs >= UNFINISHED_LINE_MS) inLine = false;
  return silenceMs >= LONE_DIGIT_MS ? takeLoneDigit() : NOTHING;
}

FingersLink::Event FingersLink::takeLoneDigit() {
  const char digit = loneDigit;
  loneDigit = 0;
  if (!digit || expectsHeartbeat) return NOTHING;
  return digit == '1' ? BINARY_CLOSE : BINARY_OPEN;
}

FingersLink::Event FingersLink::obeyLine() {
  if (line[0] != '$' || !stripChecksum()) return NOTHING;
  const char *body = line + 1;
  const bool isHello = !strcmp(body, "HELLO");
  const bool isMove = !strncmp(body, "MOVE", 4) && readMove(body + 4);
  if (!isHello && !isMove && strcmp(body, "BEAT")) return NOTHING;

  expectsHeartbeat = true;
  lastLineMs = millis();
  char answer[MAX_LINE] = "ACK,";
  if (isHello) {
    abandonMove();
    strcpy(answer, "HAND,1,");
    strlcat(answer, name, sizeof answer);
  } else {
    utoa(moveNumber, answer + strlen(answer), 10);
  }
  reply(answer);
  return isMove ? MOVE : NOTHING;
}

bool FingersLink::stripChecksum() {
  if (length < 4 || length == MAX_LINE || line[length - 3] != '*') return false;
  line[length] = line[length - 3] = 0;
  char expected[3];
  writeChecksum(line + 1, expected);
  return !strcasecmp(line + length - 2, expected);
}

// Changes nothing unless every field is there and in range.
bool FingersLink::readMove(const char *fields) {
  uint8_t number, newPositions[FINGER_COUNT], newSpeed;
  if (!readField(fields, 1, 255, number)) return false;
  for (uint8_t &position : newPositions) {
    if (!readField(fields, 0, 100, position)) return false;
  }
  if (!readField(fields, 1, 100, newSpeed) || *fields) return false;
  moveNumber = number;
  memcpy(positions, newPositions, sizeof positions);
  speed = newSpeed;
  return true;
}

// A reply that does not fit in the send buffer is dropped, because waiting would stall the motors.
void FingersLink::reply(const char *body) {
  char ending[4] = "*";
  writeChecksum(body, ending + 1);
  if (Serial.availableForWrite() < int(strlen(body) + strlen("$*00\n"))) return;
  Serial.write('$');
  Serial.write(body);
  Serial.write(ending);
  Serial.write('\n');
}
