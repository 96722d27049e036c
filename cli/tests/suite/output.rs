//! The CSV output and the HTML report.

use std::fs;

use crate::{arng, arng_in, folder_with};

fn model(name: &str) -> String {
    format!(
        "[[source]]\nname = 'in'\ninterarrival = 'exponential(mean=2)'\nto = '{name}'\n\
         [[station]]\nname = '{name}'\nservice = 'exponential(mean=1)'\n"
    )
}

fn rows(text: &str) -> Vec<Vec<String>> {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes());
    reader.deserialize().map(Result::unwrap).collect()
}

#[test]
fn csv_has_the_numbers_of_json() {
    for options in ["", "--until 50", "--until 50 --replications 3"] {
        let run =
            |format: &str| arng(&format!("run examples/mm1.toml --format {format} {options}"));
        let rows = rows(run("csv").text());
        let result = run("json").result();
        let added = "low,high,unfinished,overall,overall_half_width";
        assert_eq!(
            rows[0].join(","),
            format!("name,mean,half_width,observations,discarded,{added}")
        );
        assert_eq!(rows.len(), 9);
        for (row, measure) in rows[1..].iter().zip(result["measures"].as_array().unwrap()) {
            assert_eq!(measure["name"], row[0]);
            for column in 1..10 {
                assert_eq!(row[column].parse().ok(), measure[&rows[0][column]].as_f64());
            }
        }
    }
}

#[test]
fn names_stay_text() {
    let cases = [
        ("=1+1", "'=1+1"),
        (" @SUM(A1)", "' @SUM(A1)"),
        ("a;-2", "a;'-2"),
        ("\"</title><script>alert(1)</script>&amp", "\"</title><script>alert(1)</script>&amp"),
    ];
    for (name, cell) in cases {
        let folder = folder_with(&[("m.toml", model(name).as_bytes())]);
        let outcome =
            arng_in(folder.path(), &["run", "m.toml", "--format", "csv", "--report", "r.html"]);
        assert_eq!(rows(outcome.text())[1][0], format!("{cell}.wait"));
        let page = fs::read_to_string(folder.path().join("r.html")).unwrap();
        let escaped = name
            .replace('&', "&amp;")
            .replace('<', "&lt;")
            .replace('>', "&gt;")
            .replace('"', "&quot;");
        assert!(page.contains(&format!("{escaped}.response")) && !page.contains("<script"));
    }
}

#[test]
fn the_page_is_whole_and_its_command_gives_the_same_result() {
    for (example, options, parts) in [
        (
            "rework-line",
            "--precision 0.1 --threads 9",
            &["Histogram", "The tail", "warm-up", "The interval as", "class=\"diagram\""][..],
        ),
        (
            "two-resource-loss",
            "--until 20 --replications 30 --seed 7",
            &["voice.loss", "class=\"diagram\""],
        ),
        ("phold", "--until 2", &["digest"]),
    ] {
        let folder = folder_with(&[
            ("m.toml", arng(&format!("example {example}")).text().as_bytes()),
            ("r.html", b"old"),
        ]);
        let run = |line: &str| {
            arng_in(folder.path(), &format!("{line} --format json").split(' ').collect::<Vec<_>>())
                .result()
        };
        let result = run(&format!("run m.toml --report r.html {options}"));
        let page = fs::read_to_string(folder.path().join("r.html")).unwrap();
        for part in parts {
            assert!(page.contains(part), "{example}: {part}");
        }
        assert!(["href=", "src=", "NaN"].iter().all(|outside| !page.contains(outside)));
        assert_eq!(page.matches("url(").count(), page.matches("url(#").count());
        assert_eq!(
            run(page.split_once("<pre>arng ").unwrap().1.split_once('<').unwrap().0),
            result
        );
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
    }
}

#[test]
fn a_page_never_replaces_an_input_and_a_failed_run_leaves_the_old_one() {
    let text = model("desk");
    let folder = folder_with(&[("m.toml", text.as_bytes()), ("r.html", b"old")]);
    let run = |options: &[&str]| {
        arng_in(folder.path(), &[&["run", "m.toml", "--report"], options].concat())
    };
    run(&["./m.toml"]).fails(2, &["would be lost"]);
    run(&["no/such/r.html"]).fails(2, &["cannot write"]);
    run(&["r.html", "--generator", "lehmer", "--precision", "1e-5"]).fails(1, &["lehmer stream"]);
    let read = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!((read("m.toml"), read("r.html")), (text, "old".into()));
}
