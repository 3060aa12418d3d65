//! Recording from the board emulators.
