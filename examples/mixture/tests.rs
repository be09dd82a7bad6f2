use crate::input::parse;
use serde_json::Value;

fn json(arguments: &[&str]) -> (Value, u8) {
    let (text, code) =
        crate::respond(&arguments.iter().chain(&["--json"]).map(Into::into).collect::<Vec<_>>());
    (serde_json::from_str(&text).expect("one JSON object"), code)
}

#[test]
fn files_are_read_as_people_save_them() {
    let utf16: Vec<u8> = "\u{feff}y\r\n1\r\n2.5\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in
        [b"1\n2.5", &b"\xef\xbb\xbf1\r\n\r\n 2.5\t\r\n"[..], b"\n\"dur\xe9e (min)\"\r+1.0\r25e-1\r", &utf16]
    {
        assert_eq!(parse::<f64>(bytes), Ok(vec![1.0, 2.5]));
    }
}

#[test]
fn anything_else_is_refused_with_its_line() {
    for (text, line) in [
        ("NaN\n1", 1),
        ("-inf\n1", 1),
        ("NA\n1", 1),
        ("1,5\n2", 1),
        ("y\n\n1\nnan", 4),
        ("y\nz\n1", 2),
        ("1\n2 3", 2),
        ("1\r\n1e39", 2),
    ] {
        assert!(parse::<f32>(text.as_bytes()).unwrap_err().starts_with(&format!("line {line}:")), "{text:?}");
    }
    assert!(parse::<f64>(b"header\n").is_err());
}

#[test]
fn json_and_the_exit_code_tell_the_outcome() {
    for method in workloads::method::NAMES {
        let (fit, code) = json(&["--method", method, "--tolerance=1e-4"]);
        assert!(code == 0 && fit["converged"] == true && fit["std_errors"][5].is_f64(), "{fit}");
    }
    let (failed, code) = json(&["--start", "0.5,1,-1,0.5,2,1", "--f32"]);
    assert!(
        code == 1
            && failed["converged"] == false
            && failed["estimate"][2] == -1.0
            && failed["log_likelihood"].is_null()
    );
    for arguments in [
        &["--start", "1,2"][..],
        &["--tolerance", "-1"],
        &["--method", "\"x"],
        &["--what"],
        &["no such file"],
    ] {
        let (refusal, code) = json(arguments);
        assert!(code == 2 && refusal["converged"] == false && refusal["status"].is_string(), "{arguments:?}");
    }
}

#[test]
fn the_text_has_iterations_a_table_and_a_histogram() {
    let (text, code) = crate::respond(&[]);
    assert!(
        code == 0 && ["log-likelihood", "std err", "σ2", "##*"].iter().all(|part| text.contains(part)),
        "{text}"
    );
}

#[test]
#[ignore = "reads the reference data"]
fn old_faithful_is_fitted() {
    let file = format!("{}/faithful.txt", std::env::var("MLESOL_REFERENCE").expect("set MLESOL_REFERENCE"));
    for (arguments, allowed) in [(&[file.as_str()][..], 3e-4), (&[&file, "--f32"], 0.05)] {
        let ((fit, code), number) = (json(arguments), |value: &Value| value.as_f64().expect("a number"));
        for (j, expected) in [0.405482, 54.7137, 6.01914, 0.594518, 80.2212, 5.76537].into_iter().enumerate()
        {
            assert!(
                (number(&fit["estimate"][j]) - expected).abs() < allowed * number(&fit["std_errors"][j]),
                "{fit}"
            );
        }
        assert!(code == 0 && (number(&fit["log_likelihood"]) + 1035.00768).abs() < 0.05 * allowed, "{fit}");
    }
}
