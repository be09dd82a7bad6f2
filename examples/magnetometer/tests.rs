use crate::common::random::Random;
use crate::log::{MATRIX, NOISE, OFFSET, RADIUS, sense};
use serde_json::Value;

fn respond(arguments: &[&str]) -> (String, u8) {
    crate::respond(&arguments.iter().map(Into::into).collect::<Vec<_>>())
}

fn json(arguments: &[&str]) -> (Value, u8) {
    let (text, code) = respond(&[arguments, &["--json"]].concat());
    let object: Value = serde_json::from_str(&text).expect("one JSON object");
    let keys: Vec<_> = object.as_object().expect("an object").keys().collect();
    assert_eq!(
        keys,
        ["accepted", "coverage", "matrix", "model", "offset", "outliers", "radius", "reason", "rms"]
    );
    (object, code)
}

/// A file that is deleted when the test ends.
struct Scratch(String);

impl Scratch {
    fn new(name: &str, text: &str) -> Self {
        let path = std::env::temp_dir().join(format!("mlesol-{}-{name}", std::process::id()));
        std::fs::write(&path, text).unwrap();
        Self(path.to_str().unwrap().into())
    }

    /// A log of the simulated sensor, with the field along each `direction`.
    fn log(name: &str, header: &str, direction: fn(&mut Random) -> [f64; 3]) -> Self {
        let mut random = Random::new(2);
        let row = |time| {
            let [x, y, z] = sense(direction(&mut random), &mut random);
            format!("{time};{x:.3};{y:.3};{z:.3}\r\n").replace('.', ",")
        };
        Self::new(name, &format!("{header}\r\n{}", (0..600).map(row).collect::<String>()))
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let _ = std::fs::remove_file(&self.0);
    }
}

#[track_caller]
fn assert_near(found: &Value, expected: &[f64], allowed: f64) {
    let values = found.as_array().map_or(std::slice::from_ref(found), Vec::as_slice);
    let near =
        |(value, expected): (&Value, &f64)| value.as_f64().is_some_and(|x| (x - expected).abs() < allowed);
    assert!(
        values.len() == expected.len() && values.iter().zip(expected).all(near),
        "{found} for {expected:?}"
    );
}

#[test]
fn the_simulated_sensor_is_recovered() {
    for arguments in [&[][..], &["--f32"]] {
        let (found, code) = json(arguments);
        assert!(code == 0 && found["accepted"] == true && found["model"] == "full", "{found}");
        assert_near(&found["offset"], &OFFSET, 0.15);
        (0..3).for_each(|row| assert_near(&found["matrix"][row], &MATRIX[row], 0.005));
        assert_near(&found["radius"], &[RADIUS], 0.1);
        assert_near(&found["rms"], &[NOISE], 0.05);
        // A tenth of the sphere has no readings, and a cell that is partly covered counts in full.
        assert!((0.9..1.0).contains(&found["coverage"].as_f64().unwrap()), "{found}");
        // The five spikes. Noise alone makes an outlier of one reading in 2,000.
        assert!((5..=6).contains(&found["outliers"].as_u64().unwrap()), "{found}");
    }
}

#[test]
fn the_constants_in_both_languages_are_the_calibration() {
    let ((text, _), (found, _)) = (respond(&[]), json(&[]));
    let (rust, c) =
        text.split_once("// Rust").and_then(|(_, code)| code.split_once("/* C")).expect("constants");
    for (key, name) in [("offset", "MAG_OFFSET"), ("matrix", "MAG_MATRIX"), ("radius", "MAG_RADIUS")] {
        let numbers = |list: &str| -> Vec<f32> {
            let words = list.split(|c: char| "[]{},f".contains(c) || c.is_whitespace());
            words.filter(|word| !word.is_empty()).map(|word| word.parse().unwrap()).collect()
        };
        for (code, keyword) in [(rust, "const"), (c, "float")] {
            let declaration = code.split_once(&format!("{keyword} {name}")).expect(name).1;
            let value = declaration.split_once(" = ").and_then(|(_, rest)| rest.split_once(';')).unwrap().0;
            assert_eq!(numbers(value), numbers(&found[key].to_string()));
        }
    }
}

#[test]
fn columns_set_the_order_of_the_axes() {
    let log = Scratch::log("turned.csv", "t;mx;my;mz", Random::direction);
    assert_near(&json(&[&log.0]).0["offset"], &OFFSET, 0.15);
    assert_near(
        &json(&[&log.0, "--columns", "mz,2,MY"]).0["offset"],
        &[OFFSET[2], OFFSET[0], OFFSET[1]],
        0.15,
    );
}

#[test]
fn a_refusal_has_its_own_exit_code_a_picture_and_no_constants() {
    let (log, svg) =
        (Scratch::log("still.csv", "t;x;y;z", |_| [0.6, 0.0, 0.8]), Scratch::new("still.svg", ""));
    for arguments in [&[&*log.0, "--svg", &svg.0][..], &[&log.0, "--f32"]] {
        let ((found, code), reason) = (json(arguments), mlesol::sensors::Refusal::NoRotation.to_string());
        assert!(code == 1 && found["accepted"] == false && found["reason"] == *reason, "{found}");
        let (text, code) = respond(arguments);
        assert!(code == 1 && text.contains(&reason) && !text.contains("const "), "{text}");
    }
    let picture = std::fs::read_to_string(&svg.0).unwrap();
    assert!(picture.contains("Refused") && !picture.contains("NaN"));
}

#[test]
fn a_level_circle_is_refused_with_the_option_that_accepts_it() {
    let circle = |random: &mut Random| {
        let (sine, cosine) = random.between(0.0, std::f64::consts::TAU).sin_cos();
        [0.6 * cosine, 0.6 * sine, 0.8]
    };
    let log = Scratch::log("level.csv", "t;x;y;z", circle);
    let (refused, code) = json(&[&log.0]);
    assert!(code == 1 && refused["reason"].to_string().contains("--level"), "{refused}");
    for (arguments, radius) in [(&[&log.0, "--level"][..], 0.6 * RADIUS), (&["--level", "--f32"], RADIUS)] {
        let (found, code) = json(arguments);
        assert!(code == 0 && found["model"] == "level" && found["coverage"] == 1.0, "{found}");
        assert_near(&found["offset"], &[OFFSET[0], OFFSET[1], 0.0], 0.15);
        (0..3).for_each(|row| assert_near(&found["matrix"][row], &MATRIX[row], 0.005));
        assert_near(&found["radius"], &[radius], 0.1);
    }
}

#[test]
fn six_faces_are_accepted_with_the_cross_axis_sensitivity() {
    let mut random = Random::new(2);
    let row = |index: usize| {
        let gravity = |axis| if axis == index / 200 { [9.8, -9.8][index / 100 % 2] } else { 0.0 };
        let [x, y, z] = [0, 1, 2].map(|axis| OFFSET[axis] + gravity(axis) + 0.02 * random.normal());
        format!("{x},{y},{z}\n")
    };
    let log = Scratch::new("faces.csv", &(0..600).map(row).collect::<String>());
    assert_eq!(json(&[&log.0]).1, 1);
    for share in ["0.005", "0.5%"] {
        let (found, code) = json(&[&log.0, "--cross-axis", share]);
        assert_eq!(code, 0, "{found}");
        assert_near(&found["offset"], &OFFSET, 0.01);
    }
}

#[test]
fn an_unusable_file_or_option_has_another_exit_code() {
    let bad = Scratch::new("bad.dat", "x,y,z\n1,2,3\n4,five,6\n7,8,9\n");
    for (arguments, cause) in [
        (&[&*bad.0][..], "line 3"),
        (&["no such file"], "no such file"),
        (&["--what"], "--what"),
        (&["--columns", "1,2,3"], "needs a file"),
        (&["--svg"], "needs the name"),
        (&["--cross-axis", "0"], "between 0 and 1"),
        (&["--cross-axis", "1%", "--level"], "no meaning"),
        (&[&bad.0, "--svg", &bad.0], "write over"),
        (&["--svg", "no such folder/a.svg"], "no such folder"),
    ] {
        let (found, code) = json(arguments);
        assert!(
            code == 2 && found["accepted"] == false && found["reason"].to_string().contains(cause),
            "{found}"
        );
    }
}

#[test]
fn the_picture_marks_outliers_and_gaps_and_keeps_text_as_text() {
    let svg = Scratch::new("picture.svg", "");
    let draw = |arguments: &[&str]| {
        assert_eq!(respond(&[arguments, &["--svg", &svg.0]].concat()).1, 0);
        std::fs::read_to_string(&svg.0).unwrap()
    };
    // The legend has one of each mark.
    let simulated = draw(&[]);
    assert!(
        simulated.matches("class='outlier'").count() == 7 && simulated.matches("class='gap'").count() > 1
    );
    let log = Scratch::log("a&b.csv", "t;<b>x</b>;y\u{1};z", Random::direction);
    let whole = draw(&[&log.0]);
    assert!(whole.contains("&lt;b&gt;x&lt;/b&gt;") && whole.contains("a&amp;b.csv"));
    assert!(!whole.contains("<b>") && !whole.contains('\u{1}') && whole.matches("class='gap'").count() == 1);
}

#[test]
#[ignore = "reads the reference data"]
fn real_logs_are_read_and_come_near_the_listed_fits() {
    let folder = std::env::var("MLESOL_REFERENCE").expect("set MLESOL_REFERENCE");
    let fit = |name: &str| json(&[&format!("{folder}/sensors/{name}")]);
    for (name, offset, radius) in [
        ("magnetometer_counts.txt", [-68.099, 82.889, -133.470], 173.765),
        ("magnetometer_long.csv", [6153.7, 251.9, 3446.8], 1081.7),
        ("magnetometer_filtered.csv", [6194.4, 249.5, 3481.1], 1070.5),
        ("magnetometer_weak_ends.csv", [85.6, -86.5, -103.1], 339.6),
    ] {
        let (found, code) = fit(name);
        assert_eq!(code, 0, "{found}");
        assert_near(&found["offset"], &offset, 0.03 * radius);
        assert_near(&found["radius"], &[radius], 0.03 * radius);
    }
    let (partial, code) = fit("imu_partial.csv");
    assert!(code == 1 || (code == 0 && partial["model"] != "full"), "{partial}");
}
