// Keeps one number from 0 to 254 in the EEPROM, without blocking.
//
// A cell survives 100,000 writes, so each new value goes into the next cell of a ring, and the
// cell before it is then erased. If the power fails in between, the later of the two counts.
#pragma once

#include <avr/eeprom.h>

class PositionMemory {
 public:
  // The stored number, or 0 on a new board.
  uint8_t recall() {
    for (uint16_t candidate = 0; candidate < CELLS; candidate++) {
      if (read(candidate) != ERASED && read(candidate + 1) == ERASED) {
        cell = candidate;
        stored = read(cell);
        break;
      }
    }
    return stored;
  }

  // Call on every pass of `loop`. Starts one write at most.
  void keep(uint8_t value) {
    if (!eeprom_is_ready()) return;
    if (read(cell - 1) != ERASED) {
      eeprom_write_byte(address(cell - 1), ERASED);
    } else if (value != stored && read(cell + 2) != ERASED) {
      // Left by another sketch.
      eeprom_write_byte(address(cell + 2), ERASED);
    } else if (value != stored) {
      stored = value;
      eeprom_write_byte(address(++cell), value);
    }
  }

 private:
  static const uint16_t CELLS = E2END + 1;
  static const uint8_t ERASED = 0xFF;

  static uint8_t *address(uint16_t cell) { return reinterpret_cast<uint8_t *>(cell % CELLS); }
  static uint8_t read(uint16_t cell) { return eeprom_read_byte(address(cell)); }

  uint16_t cell = 0;
  uint8_t stored = 0;
};
