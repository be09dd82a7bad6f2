//! Seeded random numbers. They use only `core` and `libm`, so they are the same on every machine.

/// The SplitMix64 generator, from a seed.
#[derive(Clone, Debug)]
pub struct Random(pub u64);

impl Random {
    /// Uniform on (0, 1).
    pub fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mut bits = self.0;
        for (shift, factor) in [(30, 0xbf58_476d_1ce4_e5b9), (27, 0x94d0_49bb_1331_11eb), (31, 1)] {
            bits = (bits ^ (bits >> shift)).wrapping_mul(factor);
        }
        ((bits >> 12) as f64 + 0.5) / (1u64 << 52) as f64
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.uniform()
    }

    /// Standard normal, by the Box-Muller transform.
    pub fn normal(&mut self) -> f64 {
        libm::sqrt(-2.0 * libm::log(self.uniform())) * libm::cos(core::f64::consts::TAU * self.uniform())
    }

    pub fn normals<const N: usize>(&mut self) -> [f64; N] {
        core::array::from_fn(|_| self.normal())
    }

    /// Uniform on the unit sphere.
    pub fn direction<const N: usize>(&mut self) -> [f64; N] {
        let point = self.normals::<N>();
        let length = libm::sqrt(point.iter().map(|x| x * x).sum());
        point.map(|x| x / length)
    }

    /// Poisson: how many unit-rate arrivals come before time `mean`.
    pub fn poisson(&mut self, mean: f64) -> f64 {
        let (mut time, mut count) = (-libm::log(self.uniform()), 0.0);
        while time < mean {
            (time, count) = (time - libm::log(self.uniform()), count + 1.0);
        }
        count
    }
}
