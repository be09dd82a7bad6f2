use serde_json::Value;

fn json(arguments: &[&str]) -> (Value, u8) {
    let (text, code) =
        crate::respond(&arguments.iter().chain(&["--json"]).map(Into::into).collect::<Vec<_>>());
    (serde_json::from_str(&text).expect("one JSON object"), code)
}

/// The means are 1 and 2 and the weights ⅓ and ⅔, so the constraints hold at the plain moments.
#[test]
fn a_column_of_a_spreadsheet_is_fitted() {
    let values = ["0,9", "1", "1,1", "1,8", "1,9", "2", "2", "2,1", "2,2"];
    let file = std::env::temp_dir().join(format!("mlesol-mixture-{}.csv", std::process::id()));
    std::fs::write(
        &file,
        format!("\u{feff}Trial\r\n\r\ng;y\r\n{}", values.map(|y| format!("7;{y}\r\n")).concat()),
    )
    .unwrap();
    let name = file.to_str().unwrap();
    let outcomes = [json(&[name, "--columns", "y"]), json(&[name, "--columns=2", "--f32"]), json(&[name])];
    std::fs::remove_file(&file).unwrap();
    for (fit, code) in &outcomes[..2] {
        let near = |j: usize, mean: f64| (fit["estimate"][j].as_f64().unwrap() - mean).abs() < 1e-3;
        assert!(*code == 0 && near(1, 1.0) && near(4, 2.0), "{fit}");
    }
    assert!(outcomes[2].1 == 2 && outcomes[2].0["status"].as_str().unwrap().contains("--columns"));
}

#[test]
fn json_and_the_exit_code_tell_the_outcome() {
    for method in crate::common::method::NAMES {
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
