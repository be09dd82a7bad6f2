//! Simulated sensors. Put your drivers in their place.

use fastrand::Rng;
use mlesol::nalgebra::{Matrix3, UnitQuaternion, Vector3};

/// Nearly normal noise with a standard deviation of 1.
fn noise(random: &mut Rng) -> f32 {
    2.0 * (random.f32() + random.f32() + random.f32()) - 3.0
}

fn noise_vector(random: &mut Rng) -> Vector3<f32> {
    Vector3::from_fn(|_, _| noise(random))
}

/// The magnetometer's hard-iron offset, in counts.
pub const OFFSET: [f32; 3] = [310.0, -820.0, 150.0];

/// The raw readings of a magnetometer in a field of 500 counts. It is tumbled, or if `flat` only turned on a table.
/// One reading in a hundred is the overflow code.
pub fn magnetometer(flat: bool) -> impl Iterator<Item = [i16; 3]> {
    let soft_iron = Matrix3::new(1.10, 0.06, 0.0, 0.06, 0.92, -0.03, 0.0, -0.03, 1.0);
    let (mut random, mut field) = (Rng::with_seed(1), Vector3::new(0.8, 0.0, 0.6));
    core::iter::repeat_with(move || {
        let turn = if flat { Vector3::z() * 0.03 } else { noise_vector(&mut random) * 0.3 };
        field = UnitQuaternion::new(turn) * field;
        let reading = soft_iron * field * 500.0 + Vector3::from(OFFSET) + noise_vector(&mut random) * 2.0;
        if random.u8(..100) == 0 {
            [-4096; 3]
        } else {
            reading.map(|x| (x + 0.5f32.copysign(x)) as i16).into()
        }
    })
}

/// The noise on each component of a sighted direction.
pub const SIGHTING_NOISE: f32 = 0.02;

/// A known direction and its measurement by a slowly turning body, each with the true rotation between them.
pub fn sightings() -> impl Iterator<Item = (([f32; 3], [f32; 3]), UnitQuaternion<f32>)> {
    let (mut random, axis) = (Rng::with_seed(1), Vector3::new(2.0, 3.0, 6.0) / 7.0);
    (0..).map(move |tick| {
        let (truth, known) =
            (UnitQuaternion::new(axis * (0.8 + 2e-4 * tick as f32)), noise_vector(&mut random).normalize());
        ((known.into(), (truth * known + noise_vector(&mut random) * SIGHTING_NOISE).into()), truth)
    })
}

/// The standard deviations of the cart's acceleration, and of its position sensor.
pub const CART_NOISE: [f32; 2] = [0.05, 0.5];

/// The measured positions of a cart that is pushed at random.
pub fn cart_positions() -> impl Iterator<Item = f32> {
    let (mut random, mut position, mut velocity) = (Rng::with_seed(1), 0.0, 0.0);
    core::iter::repeat_with(move || {
        let push = CART_NOISE[0] * noise(&mut random);
        (position, velocity) = (position + velocity + 0.5 * push, velocity + push);
        position + CART_NOISE[1] * noise(&mut random)
    })
}
