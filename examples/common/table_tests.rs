//! Tests of the examples' file reader.

mod table;

use table::{Columns, Table, Wanted, parse, parse_as};

const ROWS: [[f64; 3]; 3] = [[1.5, -2.0, 30.25], [4.0, 5.5, -6.0], [-7.5, 8.0, 9.75]];
const BODY: &str = "1.5,-2,30.25\n4,5.5,-6\n-7.5,8,9.75\n";

fn read<const N: usize>(text: &str) -> Result<Table<N>, String> {
    parse(text.as_bytes(), None, f32::MAX.into())
}

fn european(text: &str, separator: &str) -> String {
    text.replace(',', separator).replace('.', ",")
}

/// `BODY` with each line rewritten.
fn each_line(rewrite: impl Fn(usize, &str) -> String) -> String {
    BODY.lines().enumerate().map(|(k, line)| rewrite(k, line) + "\n").collect()
}

#[track_caller]
fn assert_reads(text: &str, note: &str) {
    let table = read::<3>(text).unwrap_or_else(|error| panic!("{text:?}: {error}"));
    assert_eq!(table.rows, ROWS, "{text:?}");
    assert!(table.notes.join("\n").contains(note), "{text:?}: {:?}", table.notes);
}

#[track_caller]
fn assert_refuses<const N: usize>(text: &str, line: usize, cause: &str) {
    let error = read::<N>(text).expect_err(text);
    assert!(error.starts_with(&format!("line {line}: ")) && error.contains(cause), "{text:?}: {error}");
}

#[test]
fn every_separator_mark_top_and_line_end_combine() {
    let tops = ["", "x,y,z\n", "My log\n\nFs,50\nx,y,z\n\n", "Log,,\n,,\nx,y,z\nuT,uT,uT\n", "# x,y,z\n"];
    for (top, end) in tops.iter().flat_map(|top| ["\n", "\r\n", "\r"].map(|end| (top, end))) {
        let text = format!("{top}{BODY}").replace('\n', end);
        for separator in [",", ", ", ",\t", ";", " ; ", "\t", " ", "   ", " \t", "|"] {
            assert_reads(&text.replace(',', separator), "");
            if !separator.contains(',') {
                assert_reads(&european(&text, separator), "commas mark decimals");
            }
        }
    }
}

#[test]
fn quotes_padding_and_prefixes_are_taken_off() {
    for separator in ["\",\"", "\";\"", "\" \"", "\"\t\""] {
        assert_reads(&each_line(|_, line| format!("\"{}\"", line.replace(',', separator))), "");
        assert_reads(&each_line(|_, line| format!("\"{}\"", european(line, separator))), "decimals");
    }
    assert_reads(&each_line(|_, line| format!("  {line},")), "");
    assert_reads(&each_line(|_, line| format!("12:34:56.789 -> {line}")), "");
    assert_reads(&each_line(|_, line| format!("2024-05-01 12:00:00,\"a; b, c\",{line}")), "using column 3");
    assert_reads(&format!("\"x\n(uT)\",y,z\n{}\0\0\0", BODY.replace('-', "−")), "");
}

#[test]
fn every_encoding_gives_the_same_names_and_numbers() {
    let text = format!("x (µT),y (µT),z (µT)\r\n{BODY}");
    let marked = format!("\u{feff}{text}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let latin = text.chars().map(|c| c as u8).collect();
    let wide = [&text, &marked].map(|text| [utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes)]);
    for bytes in wide.into_iter().flatten().chain([latin, marked.into_bytes()]) {
        let table = parse::<3>(&bytes, None, f64::MAX).unwrap();
        assert!(table.rows == ROWS && table.names[0] == "x (µT)" && table.notes.is_empty(), "{table:?}");
    }
}

#[test]
fn each_line_that_is_left_out_has_a_note() {
    assert_reads(&format!("Fs,50.00\nInitialization time,60\nmx,my,mz\n{BODY}"), "lines 1 to 2 are");
    assert_reads(&format!("rate,gain,range\n50,2,8\n\nx,y,z\n{BODY}"), "lines 1 to 2 are");
    assert_reads(&format!("Offset,1,2,3\n{}", each_line(|_, line| format!("MAG,{line}"))), "line 1 is");
    assert_reads(&format!("5,3\n{BODY}"), "line 1 is");
    assert_reads(&format!("{BODY}# done\n"), "line 4 is a comment");
    assert_reads(&each_line(|_, line| format!("x,y,z\n{line}")), "line 3 is a repeat of the header");
    for (text, note) in
        [("y\nabout 79\n54\n", "lines 1 to 2"), ("about 79\n54\n", "line 1"), ("y\n\"\"\n54\n", "line 2")]
    {
        let table = read::<1>(text).unwrap();
        assert!(table.rows == [[54.0]] && table.notes[0].starts_with(note), "{table:?}");
    }
    assert_reads(&format!("{}#\n", BODY.replace(',', " ")), "line 4 is a comment");
    let sparse = each_line(|k, line| format!("{},{line}\n{},,,", 2 * k, 2 * k + 1));
    assert_reads(
        &format!("t,mx,my,mz\n{sparse}"),
        "line 3 is blank in the chosen columns, and is left out with 2",
    );
}

#[test]
fn a_last_line_cut_at_any_byte_gives_no_wrong_number() {
    for last in ["-12.25,13.50,-14.75", "-1225 1350 -1475", "\"-12,25\";\"13,50\";\"-14,75\""] {
        let body = format!("{last}\n").repeat(30);
        let whole = read::<3>(&body).unwrap().rows[0];
        for cut in 2..=last.len() {
            let table = read::<3>(&format!("{body}{}", &last[..cut])).unwrap();
            let is_whole = cut >= last.trim_end_matches('"').len();
            assert_eq!(table.rows, vec![whole; 30 + usize::from(is_whole)], "{:?}", &last[..cut]);
            assert!(table.notes.iter().any(|note| note.starts_with("line 31 ")), "{:?}", &last[..cut]);
        }
    }
}

#[test]
fn a_bad_row_is_refused_with_its_line_and_cause_wherever_it_stands() {
    for (bad, cause) in [
        ("1,NaN,3", "\"NaN\""),
        ("#N/A,2,3", "\"#N/A\""),
        ("1,,3", "missing"),
        ("1,2,3x", "\"3x\" (z)"),
        ("1,2", "2 fields"),
        ("1,2,3,4", "4 fields"),
        ("1,2,1e39", "too large"),
        ("1,\"2,3", "quotation mark"),
        ("1,2,\"1,234.5\"", "thousands"),
        ("1,2\0,3", "zero byte"),
    ] {
        assert_refuses::<3>(&format!("x,y,z\n{bad}\n{BODY}"), 2, cause);
        assert_refuses::<3>(&format!("x,y,z\r\n\r\n{BODY}\n{bad}\n{BODY}"), 7, cause);
    }
    assert_refuses::<3>(&format!("1,two,3\n{BODY}"), 1, "\"two\"");
    assert_refuses::<3>(&format!("x,y,z\n{BODY}a,b,c\n{BODY}"), 5, "\"a\"");
    assert_refuses::<1>("1,about 79.5\n2,54.5\n3,74.5\n4,62.5\n5,85.5\n", 1, "about 79.5");
    assert_refuses::<1>("id,y\n1,about 79.5\n2,54.5\n3,74.5\n4,62.5\n", 2, "about 79.5");
    assert_refuses::<1>("name,y\na,1\nb,2\nTotal,3\n", 4, "summary");
    for (text, line) in
        [("NaN\n1", 1), ("-inf\n1", 1), ("NA\n1", 1), ("y\n\n1\nnan", 4), ("1\n2\n2 3\n4\n5\n", 3)]
    {
        assert_refuses::<1>(text, line, "number");
    }
}

#[test]
fn one_column_is_read_with_either_mark() {
    for text in [
        "1.05\n2\n-2.5",
        "\n\"waiting time (min)\"\r+1.05\r2\t\r-25e-1\r",
        "Geyser\nwaiting time\n1,05\n2,0\n-2,5\n",
        "Time, min\n1,05\n2\n-2,5\n",
        "1,05\n2\n-2,5\n",
        "Geyser, May\ny\n1,05\n2,0\n-2,5\n",
        "label y (min)\na 1,05\na 2,0\na -2,5\n",
        "y;\n1,05;\n2;\n-2,5;\n",
        "y\n\"1,05\"\n2\n\"-2,5\"\n",
        "Rate,50\nname,y\na,1.05\nb,2\nc,-2.5\n",
        ",0\n0,1.05\n1,2\n2,-2.5\n",
    ] {
        assert_eq!(read::<1>(text).map(|table| table.rows), Ok(vec![[1.05], [2.0], [-2.5]]), "{text:?}");
    }
    let counted = "id,y\n1,79\n2,54\n3,74\n4,62\n5,85\n";
    assert_eq!(read::<1>(counted).unwrap().rows, [[79.0], [54.0], [74.0], [62.0], [85.0]]);
}

#[test]
fn numbers_that_can_be_read_in_two_ways_are_refused() {
    assert_refuses::<1>("79,5\n54,1\n74,2\n", 1, "Add a header");
    assert_refuses::<1>("y\n\"1,234\"\n\"2,345\"\n", 2, "thousands");
    assert_refuses::<3>("1.234;987;5\n2.345;876;6\n", 1, "thousands");
    assert_refuses::<3>("1,5;2;3\n4;5.5;6\n", 2, "another decimal mark");
    assert_eq!(read::<3>("1,234;2;3\n").unwrap().rows, [[1.234, 2.0, 3.0]]);
}

#[test]
fn the_obvious_columns_are_picked_and_the_others_listed() {
    for header in [
        "ax,ay,az,mx,my,mz",
        "Gyro X,Gyro Y,Gyro Z,Mag X (uT),Mag Y (uT),Mag Z (uT)",
        "a,b,c,mag[0],mag[1],mag[2]",
    ] {
        assert_reads(&format!("{header}\n{}", each_line(|_, line| format!("9,8,7,{line}"))), "using");
    }
    assert_reads("z,y,x\n30.25,-2,1.5\n-6,5.5,4\n9.75,8,-7.5\n", "");
    assert_reads(&format!("time,a,b,c\n{}", each_line(|k, line| format!("{k},{line}"))), "using a, b, c");
    let six = each_line(|_, line| format!("9,8,7,{line}"));
    assert_refuses::<3>(&format!("ax,ay,az,gx,gy,gz\n{six}"), 2, "1 \"ax\", 2 \"ay\", 3 \"az\", 4 \"gx\"");
    assert_refuses::<3>(&format!("mx,my,mz,mx,my,mz\n{six}"), 2, "--columns");
    assert_refuses::<3>("ax,ay,az,mx,my\n1,2,3,4,5\n", 2, "--columns");
    assert_refuses::<3>(&six, 1, "1 to 6");
    assert_refuses::<3>("time,x,y\n1,5,6\n2,7,5\n3,1,1\n", 2, "found 2");
    assert_refuses::<1>("group,y\n1,5 kg\n2,7 kg\n1,6 kg\n", 2, "--columns");
}

#[test]
fn columns_are_chosen_by_name_or_number() {
    let text = "t,Mag X (uT),b,B,c,c\n1,2,3,4,5,6\n";
    let chosen = |request| parse::<2>(text.as_bytes(), Some(request), f64::MAX).map(|table| table.rows[0]);
    for request in ["4,2", "B, Mag X (uT)", "4,mag_x"] {
        assert_eq!(chosen(request), Ok([4.0, 2.0]));
    }
    for (request, cause) in [
        ("1", "needs 2"),
        ("0,1", "no column 0"),
        ("1,7", "no column 7"),
        ("t,1", "twice"),
        ("t,q", "\"q\""),
        ("t,c", "several"),
    ] {
        assert!(chosen(request).unwrap_err().contains(cause), "{request}");
    }
}

#[test]
fn what_is_no_table_or_too_large_is_refused() {
    let long = "1,".repeat(40_000);
    for (text, cause) in [
        ("", "no numbers"),
        ("x,y,z\n", "no numbers"),
        ("x=1 y=2 z=3\n", "x=1"),
        ("PK\x03\x04", "workbook"),
        (&long, "64 KiB"),
    ] {
        assert!(read::<3>(text).unwrap_err().contains(cause), "{cause}");
    }
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("too-large.csv");
    std::fs::File::create(&path).unwrap().set_len((256 << 20) + 1).unwrap();
    let outcome = table::read::<3>(&path, None, f64::MAX);
    std::fs::remove_file(&path).unwrap();
    assert!(outcome.unwrap_err().contains("256 MiB"));
}

/// Thirty readings of three axes, each written as `line` says.
fn capture(line: impl Fn(usize, [f64; 3]) -> String) -> String {
    ROWS.iter().cycle().take(30).enumerate().map(|(k, row)| line(k, *row) + "\r\n").collect()
}

#[track_caller]
fn read_log(wanted: Wanted, text: &str, columns: Option<&str>) -> Columns {
    parse_as(wanted, text.as_bytes(), columns, f64::MAX).unwrap_or_else(|error| panic!("{text}: {error}"))
}

/// Asserts that a magnetometer's log has the readings of [`capture`], and returns its notes.
#[track_caller]
fn notes_on(text: &str, columns: Option<&str>) -> String {
    let found = read_log(Wanted::Magnetometer, text, columns);
    assert_eq!(found.values, ROWS.as_flattened().repeat(10), "{text}");
    found.notes.join("\n")
}

const FORMS: [&str; 12] = [
    "X,Y,Z",
    "X Y Z",
    "x:X,y:Y,z:Z",
    "x=X y=Y z=Z",
    "(X, Y, Z)",
    "[X Y Z]",
    "mag:X,Y,Z",
    "{\"t\": K, \"mx\": X, \"my\": Y, \"mz\": Z}",
    "[12:00:01.5] x: XuT  y: YuT  z: ZuT",
    "Accel (m/s^2): (0.1, 0.2, 9.8) Mag (uT): (X, Y, Z)",
    "Accel x: 0.1 y: 0.2 z: 9.8\r\nMag x: X y: Y z: Z\r\nTemperature: 21 C\r\n",
    "ACC,0.1,0.2,9.8\r\nMAG,X,Y,Z",
];

fn written(form: &str, k: usize, [x, y, z]: [f64; 3]) -> String {
    [('X', x), ('Y', y), ('Z', z), ('K', k as f64)]
        .iter()
        .fold(form.into(), |line, (mark, value)| line.replace(*mark, &value.to_string()))
}

#[test]
fn captures_with_labels_brackets_and_tags_are_read() {
    for form in FORMS {
        let body = capture(|k, row| written(form, k, row));
        notes_on(&body, None);
        assert!(
            notes_on(&format!("Booting\0\u{1}\"\nRate 100, range 2, gain 8\n{body}"), None)
                .contains("left out")
        );
    }
    notes_on(&capture(|k, row| written("x:X,y:Y,z:Z,state:", k, row) + ["still", "moving"][k % 2]), None);
    let six = capture(|_, [x, y, z]| format!("9,8,7,{x},{y},{z}"));
    assert!(notes_on(&format!("Offsets\n12,13,14\n{six}"), Some("4,5,6")).contains("line 2 is left out"));
}

#[test]
fn each_spoilt_line_of_a_capture_is_left_out_with_a_note() {
    for form in &FORMS[..7] {
        let whole = written(form, 0, ROWS[0]);
        let spoilt = [
            whole[..whole.len() / 3].into(),
            written(form, 0, [1.0, f64::NAN, 3.0]),
            whole.repeat(2),
            "Reset".into(),
        ];
        let text = capture(|k, row| match spoilt.get(k / 5).filter(|_| k % 5 == 4) {
            Some(bad) => format!("{bad}\r\n{}", written(form, k, row)),
            None => written(form, k, row),
        });
        let notes = notes_on(&text, None);
        assert!(
            [5, 11, 17, 23].iter().all(|line| notes.contains(&format!("line {line} is left out"))),
            "{notes}"
        );
        assert_eq!(read_log(Wanted::Magnetometer, &text, None).lost[..2], [4, 9], "{form}");
    }
    let mostly_spoilt =
        capture(|k, [x, y, z]| if k % 2 == 1 { format!("{x},nan,{z}") } else { format!("{x},{y},{z}") });
    let error = parse_as(Wanted::Magnetometer, mostly_spoilt.as_bytes(), None, f64::MAX).unwrap_err();
    assert!(error.starts_with("line 2: ") && error.contains("14 more"), "{error}");
}

#[test]
fn of_two_kinds_of_line_one_is_read_and_both_are_named() {
    for (raw, other) in [("Raw:0,0,0,0,0,0,X,Y,Z", "Uni:0,0,0,0,0,0,X,Y,Z"), ("Raw,X,Y,Z", "Cal,X,Y,Z")] {
        let tenth = |k, row: [f64; 3]| written(other, k, row.map(|x| x / 10.0));
        let text = tenth(0, ROWS[2]) + "\n" + &capture(|k, row| written(raw, k, row) + "\n" + &tenth(k, row));
        for columns in [None, Some(if raw.contains('0') { "7,8,9" } else { "1,2,3" })] {
            let notes = notes_on(&text, columns);
            assert!(
                notes.contains(&format!("\"Raw\" are read, and those with \"{}\"", &other[..3])),
                "{notes}"
            );
        }
    }
}

#[test]
fn an_imu_has_its_accelerometer_first_and_then_any_gyroscope_and_clock() {
    for (header, form, row) in [
        ("", "1,2,3,4,5,6", &[1, 2, 3, 4, 5, 6][..]),
        ("", "1,2,3", &[1, 2, 3]),
        ("", "K,1,2,3,4,5,6", &[1, 2, 3, 4, 5, 6, 100]),
        ("ms,GyroX,GyroY,GyroZ,AccX,AccY,AccZ,mx,my,mz", "K,4,5,6,1,2,3,7,8,9", &[1, 2, 3, 4, 5, 6, 100]),
        ("ax,ay,az,mx,my,mz", "1,2,3,7,8,9", &[1, 2, 3]),
        ("p,q,r,ax,ay,az", "4,5,6,1,2,3", &[1, 2, 3, 4, 5, 6]),
        ("", "a:1,2,3,g:4,5,6,m:7,8,9", &[1, 2, 3, 4, 5, 6]),
        ("", "Raw:1,2,3,4,5,6\nUni:7,7,7,7,7,7", &[1, 2, 3, 4, 5, 6]),
        ("", "Gyro: 4, 5, 6\nAccel: 1, 2, 3", &[1, 2, 3, 4, 5, 6]),
        ("", "AcX = 1 | AcY = 2 | AcZ = 3 | Tmp = 9 | GyX = 4 | GyY = 5 | GyZ = 6", &[1, 2, 3, 4, 5, 6]),
    ] {
        let found = read_log(
            Wanted::Imu,
            &format!("{header}\n{}", capture(|k, _| form.replace('K', &(k + 100).to_string()))),
            None,
        );
        assert_eq!(
            found.values[..found.names.len()],
            *row.iter().map(|&x| f64::from(x)).collect::<Vec<_>>(),
            "{form}"
        );
        assert!(found.values.len() == 30 * row.len() && found.has_clock == (row.len() == 7), "{form}");
    }
}

#[test]
fn a_line_end_or_a_character_may_straddle_the_chunks_that_a_file_is_read_in() {
    let line = "1.5,−2,30.25\r\n";
    for padding in 0..line.len() {
        let count = (1 << 20) / line.len() + 2;
        let text = format!("{}{}1,2\r\n{line}", " ".repeat(padding), line.repeat(count));
        let found = table::text::decode(text.as_bytes(), 0, false).unwrap();
        assert_eq!(found, text.replace('\r', ""));
    }
}
