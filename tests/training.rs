//! `fogwarn train`, and the model file that it writes.

mod common;

use std::path::Path;
use std::process::Output;

use common::{file, fogwarn, json_lines, project_file, succeed, text};

fn train(out: &Path, passages: &str) -> Output {
    let trace = project_file("traffic/junction.xml.gz");
    fogwarn().arg("train").arg(trace).arg("--out").arg(out).args(["--passages", passages]).output().unwrap()
}

fn setting(model: &Path) -> [String; 2] {
    ["--set".into(), format!("engine.model={}", model.display())]
}

#[test]
fn training_is_repeatable_and_gives_a_model_that_warns() {
    let folder = tempfile::tempdir().unwrap();
    let [first, second] = ["first", "second"].map(|name| folder.path().join(name));
    for out in [&first, &second] {
        let output = train(out, "600");
        assert!(
            output.status.success() && text(&output.stderr).contains("Round 2 of"),
            "{}",
            text(&output.stderr)
        );
    }
    assert!(std::fs::read(&first).unwrap() == std::fs::read(&second).unwrap());

    let score = |extra: &[String]| {
        let mut eval = fogwarn();
        eval.args(["eval", "--json", "--headways", "1", "--losses", "0.03", "--seeds", "1"]);
        json_lines(&succeed(eval.arg(project_file("traffic/junction.xml.gz")).args(extra)).stdout).remove(3)
    };
    let own = score(&setting(&first));
    assert!(own["avoided"].as_f64().unwrap() > 0.5 && own["nuisance"].as_f64().unwrap() < 0.3, "{own}");
    assert_ne!(own["by_chance"], score(&[])["by_chance"]);
}

#[test]
fn a_model_that_cannot_be_used_is_refused_with_the_reason() {
    let whole = std::fs::read(project_file("src/engine/decision/built-in.model")).unwrap();
    succeed(fogwarn().arg("check").args(setting(file(&whole).path())));

    let later = [&whole[..8], &[9, 0, 0, 0], &whole[12..]].concat();
    for (bytes, reason) in
        [(&whole[..5000], "is damaged"), (&later, "version 9"), (b"hello", "is not a model")]
    {
        let output = fogwarn().arg("check").args(setting(file(bytes).path())).output().unwrap();
        assert!(
            output.status.code() == Some(78) && text(&output.stderr).contains(reason),
            "{}",
            text(&output.stderr)
        );
    }
}

#[test]
fn a_place_that_cannot_be_written_is_refused_before_the_work() {
    let output = train(Path::new("absent/model"), "1000000");
    assert!(!output.status.success() && text(&output.stderr).contains("cannot write absent/model"));
}
