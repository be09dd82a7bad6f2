//! Writes the seeded data, and the host's answer for the mixture. The memory map is the firmware template's.

use mlesol::{Problem, Solver};
use std::{env, fs, path::PathBuf};
use workloads::paper::{CASES, Mixture, MixtureByHand};
use workloads::random::Random;
use workloads::{attitude, magnetometer, paper};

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
    // A sensor that is only ever turned about one axis.
    let circle = [(); 120].map(|()| {
        let [x, y] = random.direction();
        magnetometer::simulate([0.8 * x, 0.8 * y, 0.6], &mut random).map(single)
    });
    let truths: Vec<[f64; 4]> = (0..200).map(|tick| attitude::turned(0.8 + 2e-4 * f64::from(tick))).collect();
    let sightings: Vec<_> =
        truths.iter().map(|&truth| attitude::simulate(truth, &mut random).map(single)).collect();
    let truths: Vec<_> = truths.iter().map(|truth| truth.map(single)).collect();
    Ok(format!(
        "pub static SAMPLES: [f32; 2000] = {samples:?};
        pub static STARTS: [[f32; 6]; 2] = {starts:?};
        pub static ESTIMATE_ON_HOST: [f32; 6] = {:?};
        pub static READINGS: [[f32; 3]; 120] = {sphere:?};
        pub static READINGS_IN_A_PLANE: [[f32; 3]; 120] = {circle:?};
        pub static SIGHTINGS: [[f32; 6]; 200] = {sightings:?};
        pub static TRUE_ATTITUDES: [[f32; 4]; 200] = {truths:?};",
        on_host.as_slice()
    ))
}
