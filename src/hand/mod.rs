//! Serial links to a hand, its controller, and tests of control.
