"""Emulators of other makers' devices, on pseudo-terminals, loopback and a private D-Bus."""
