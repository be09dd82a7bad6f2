//! Writes the seeded data, and the host's answer for the mixture. The memory map is the firmware template's.

use mlesol::{Problem, Solver};
use std::{env, fs, path::PathBuf};
use workloads::paper::{CASES, Mixture, MixtureByHand};
use workloads::random::Random;
use workloads::{magnetometer, paper};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("data.rs"), data()?)?;
    println!("cargo::rustc-link-arg-bins=-Tlink.x");
    println!("cargo::rerun-if-changed=build.rs");
    Ok(())
}

fn data() -> Result<String, mlesol::Error> {
    let single = |x: f64| x as f32;
    let samples: Vec<f32> = CASES[0].sample(1).take(2000).map(single).collect();
    let starts = CASES[0].starts.map(|start| start.map(single));
    let problem = Problem::new(MixtureByHand(paper::Libm), Mixture);
    let on_host = Solver::<6, 2, f32>::new().solve(&problem, &samples[..200], starts[1])?.estimate();

    let mut random = Random(1);
    let sphere = [(); 120].map(|()| magnetometer::simulate(random.direction(), &mut random).map(single));
    let directions = [(); 100].map(|()| random.direction::<3>().map(|x| single(x + 0.02 * random.normal())));
    let decay: [_; 40] = std::array::from_fn(|i| 0.1 * i as f64)
        .map(|time: f64| (single(time), single(2.0 * (-0.7 * time).exp() + 0.5 + 0.01 * random.normal())));
    Ok(format!(
        "pub static SAMPLES: [f32; 2000] = {samples:?};
        pub static STARTS: [[f32; 6]; 2] = {starts:?};
        pub static ESTIMATE_ON_HOST: [f32; 6] = {:?};
        pub static READINGS: [[f32; 3]; 120] = {sphere:?};
        pub static DECAY: [(f32, f32); 40] = {decay:?};
        pub static NOISY_DIRECTIONS: [[f32; 3]; 100] = {directions:?};",
        on_host.as_slice()
    ))
}
