use crate::log::Log;
use serde_json::Value;

fn respond(arguments: &[&str]) -> (String, u8) {
    crate::respond(&arguments.iter().map(Into::into).collect::<Vec<_>>())
}

/// The JSON and the exit code for a file that holds `text`.
fn on_file(name: &str, text: &str, options: &[&str]) -> (Value, u8) {
    let path = std::env::temp_dir().join(format!("mlesol-imu-{}-{name}", std::process::id()));
    std::fs::write(&path, text).unwrap();
    let (text, code) = respond(&[&[path.to_str().unwrap(), "--json"], options].concat());
    std::fs::remove_file(&path).unwrap();
    (serde_json::from_str(&text).expect("one JSON object"), code)
}

/// The simulated log, with each sample written as `line` says.
fn written(header: &str, line: impl Fn(usize, [f64; 3], [f64; 3]) -> String) -> String {
    let lines = Log::simulate(100.0)
        .samples()
        .enumerate()
        .map(|(k, sample)| line(k, sample.acceleration, sample.rate))
        .collect::<Vec<_>>();
    format!("{header}\n{}", lines.concat())
}

fn joined(values: &[f64]) -> String {
    values.iter().map(|value| format!("{value:.5}")).collect::<Vec<_>>().join(",") + "\n"
}

/// Asserts that a sensor's matrix is the simulated one times `factor`, to five times the error of a good calibration.
#[track_caller]
fn assert_true(found: &Value, sensor: &str, factor: f64) {
    let board = Log::simulate(100.0).truth.unwrap();
    let truth = if sensor == "gyroscope" { board.gyroscope } else { board.accelerometer };
    for (i, j) in (0..9).map(|k| (k / 3, k % 3)) {
        let entry = found[sensor]["matrix"][i][j].as_f64().unwrap_or(f64::NAN);
        assert!((entry / factor - truth.matrix[(i, j)]).abs() < 5e-4, "{found}");
    }
}

#[test]
fn the_simulated_board_is_recovered_and_its_constants_are_printed() {
    let (text, code) = respond(&["--json", "--f32"]);
    let found: Value = serde_json::from_str(&text).unwrap();
    assert!(code == 0 && found["accepted"] == true && found["poses"] == 20, "{found}");
    assert_true(&found, "accelerometer", 1.0);
    assert_true(&found, "gyroscope", 1.0);
    let (text, first) = (respond(&["--f32"]).0, &found["gyroscope"]["offset"][0]);
    assert!(text.contains(&format!("GYRO_OFFSET: [f32; 3] = [{first}, ")), "{text}");
    assert!(text.contains(&format!("GYRO_OFFSET[3] = {{{first}f, ")), "{text}");
}

#[test]
fn other_units_and_an_accelerometer_alone_are_calibrated() {
    let degrees = written("gx,gy,gz,ax,ay,az", |_, a, w| joined([w.map(f64::to_degrees), a].as_flattened()));
    let (found, _) = on_file("degrees", &degrees, &["--rate", "100", "--gravity", "1"]);
    assert_true(&found, "accelerometer", 1.0 / 9.80665);
    assert_true(&found, "gyroscope", 1f64.to_radians());
    let (found, code) = on_file("alone", &degrees, &["--rate=100", "--columns", "ax,ay,az"]);
    assert!(code == 0 && found["gyroscope"].is_null(), "{found}");
    assert_true(&found, "accelerometer", 1.0);
}

#[test]
fn samples_that_a_clock_or_a_torn_line_shows_to_be_lost_are_bridged() {
    let row = |a, w| joined([a, w].as_flattened());
    let clocked = written("ms,ax,ay,az,gx,gy,gz", |k, a, w| {
        if k % 50 > 47 { String::new() } else { format!("{},{}", 10 * k, row(a, w)) }
    });
    let torn = written("", |k, a, w| if k % 50 == 49 { "0.5,1\n".into() } else { row(a, w) });
    for text in [clocked, torn] {
        assert_true(&on_file("lost", &text, &["--rate", "100"]).0, "gyroscope", 1.0);
    }
}

#[test]
fn a_refusal_and_unusable_input_have_their_own_exit_codes() {
    let still = "0.1,0.2,9.8,0,0,0\n".repeat(300);
    for (text, options, expected, cause) in [
        (&*still, &["--rate", "100"][..], 1, "never moved"),
        (&still, &[], 2, "--rate"),
        (&still, &["--rate", "0"], 2, "--rate"),
        (&still, &["--rate", "100", "--columns", "1,2"], 2, "6 or 3"),
        ("ax,ay,az,gx,gy\n1,2,3,4,5\n", &["--rate", "100"], 2, "gyroscope is missing"),
        ("1,2,3,4\n1,2,3,4\n", &["--rate", "100"], 2, "found 4"),
    ] {
        let (found, code) = on_file("bad", text, options);
        assert!(
            code == expected && found["accepted"] == false && found["accelerometer"].is_null(),
            "{found}"
        );
        assert!(found["reason"].to_string().contains(cause), "{found}");
    }
}
