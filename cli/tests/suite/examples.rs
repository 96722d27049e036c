//! The bundled examples, help and completions.

use std::fs;

use crate::{arng, measure, repository};

fn names() -> Vec<String> {
    let list = arng("example");
    list.text().lines().map(|line| line.split(' ').next().unwrap().to_owned()).collect()
}

#[test]
fn every_model_of_the_examples_folder_is_listed() {
    let folder = repository().join("examples");
    assert_eq!(names().len(), fs::read_dir(&folder).unwrap().count());
    arng("example call-center").fails(2, &["did you mean `call-centre`?"]);
}

#[test]
fn each_example_gives_the_answers_in_its_header() {
    for (name, count) in
        [("call-centre", 2), ("rework-line", 3), ("central-server", 3), ("two-resource-loss", 3)]
    {
        let text = arng(&format!("example {name}"));
        let answers = text
            .text()
            .lines()
            .find(|line| line.contains("Exact"))
            .unwrap()
            .rsplit(": ")
            .next()
            .unwrap();
        let answers: Vec<_> = answers
            .trim_end_matches('.')
            .split(", ")
            .map(|answer| answer.split_once(' ').unwrap())
            .collect();
        assert_eq!(answers.len(), count);
        let options = "--format json --engines 8 --precision 0.01 --confidence 0.999";
        let result = arng(&format!("run examples/{name}.toml {options}")).result();
        for (name, exact) in answers {
            let [mean, half_width] =
                ["mean", "half_width"].map(|key| measure(&result, name)[key].as_f64().unwrap());
            assert!(
                (mean - exact.parse::<f64>().unwrap()).abs() <= half_width
                    && half_width < 0.011 * mean,
                "{name}"
            );
        }
    }
    let events = arng("run examples/phold.toml --format json").result()["events"].as_f64().unwrap();
    assert!((events / (1024.0 * 16.0 * 600.0) - 1.0).abs() < 0.001);
}

#[test]
fn help_has_examples_and_completions_know_the_flags() {
    for command in ["", "run", "sweep", "compare", "check", "sample", "example"] {
        assert!(arng(&format!("{command} --help")).text().contains(&format!("\n  arng {command}")));
    }
    for shell in ["bash", "zsh", "fish"] {
        assert!(arng(&format!("completions {shell}")).text().contains("checkpoint-every"));
    }
}

#[test]
fn the_manuals_models_run() {
    for (page, count) in [("tutorial", 2), ("model-files", 2), ("real-queues", 1)] {
        let text =
            std::fs::read_to_string(crate::repository().join(format!("docs/{page}.md"))).unwrap();
        let models: Vec<_> =
            text.split("```toml").skip(1).filter_map(|rest| rest.split("```").next()).collect();
        let models: Vec<_> = models.into_iter().filter(|model| !model.contains("trace")).collect();
        assert_eq!(models.len(), count);
        for model in models {
            let folder = crate::folder_with(&[("m.toml", model.as_bytes())]);
            assert!(
                crate::arng_in(folder.path(), &["run", "m.toml"])
                    .text()
                    .contains("reached the precision")
            );
        }
    }
}

#[test]
fn the_tutorials_log_is_read_as_it_says() {
    let text = fs::read_to_string(repository().join("docs/tutorial.md")).unwrap();
    let section = text.split_once("## A log").unwrap().1;
    let block = |kind: &str| {
        let rest = section.split_once(&format!("```{kind}\n")).unwrap().1;
        rest.split("```").next().unwrap()
    };
    let files = [("m.toml", block("toml").as_bytes()), ("orders.csv", block("csv").as_bytes())];
    let folder = crate::folder_with(&files);
    assert_eq!(crate::arng_in(folder.path(), &["check", "m.toml"]).text(), block("text"));
    // By Lindley's recursion, the waits are 0, 2, 3.5, 0, 4.25 and 0.
    let result = crate::arng_in(folder.path(), &["run", "m.toml", "--format", "json"]).result();
    assert_eq!(crate::mean(&result, "desk.wait"), 1.625);
    assert!(section.contains("a mean wait of 1.625 minutes"));
}

#[test]
fn the_tutorials_sweep_prints_what_it_says() {
    let text = fs::read_to_string(repository().join("docs/tutorial.md")).unwrap();
    let block = |heading: &str, kind: &str| {
        let section = text.split_once(heading).unwrap().1;
        section.split_once(&format!("```{kind}\n")).unwrap().1.split("```").next().unwrap()
    };
    let folder = crate::folder_with(&[("shop.toml", block("## A network", "toml").as_bytes())]);
    let command = block("## How many packers?", "sh").replace(['\\', '\''], "");
    let arguments: Vec<_> = command.split_whitespace().skip(1).chain(["--engines", "8"]).collect();
    let outcome = crate::arng_in(folder.path(), &arguments);
    let cells = |row: &str| -> Vec<String> {
        row.split("   ").map(str::trim).filter(|cell| !cell.is_empty()).map(Into::into).collect()
    };
    let shown = block("## How many packers?", "text");
    assert_eq!(shown.lines().count(), 9);
    for (shown, printed) in shown.lines().map(cells).zip(outcome.text().lines().map(cells)) {
        assert!(shown.iter().all(|cell| printed.contains(cell)), "{shown:?} {printed:?}");
    }
}
