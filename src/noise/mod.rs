//! What is known of the noise on the readings.
