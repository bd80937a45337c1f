//! `fogwarn train`, and the model file that it writes.

mod common;

use std::path::Path;
use std::process::Output;

use common::cars::Car;
use common::pcap::{ipv4, pcap, udp};
use common::{POSITION, file, fogwarn, json_lines, project_file, succeed, text};
use fogwarn::Status;
use fogwarn::codec::encode_status;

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
        // So little traffic cannot give a good one.
        let said = text(&output.stderr);
        assert!(output.status.success() && said.contains("model is worse than the built-in one"), "{said}");
        assert!(said.contains("too few to judge"), "{said}");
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
fn eval_and_train_take_a_capture_or_a_state_folder() {
    // Cars from the south and from the west, three seconds apart, each heard for ten.
    let status = |(number, slot): (u64, u64)| {
        let at_s = 3.0 * number as f64 + 6.0;
        let car =
            Car { speed: 9.0 + (number % 5) as f64, ..Car::new(number, (number % 2 * 90) as f64, at_s) };
        car.status(at_s - 6.0 + slot as f64 / 10.0, 0)
    };
    let mut statuses: Vec<Status> =
        (0..60).flat_map(|number| (0..100).map(move |slot| (number, slot))).map(status).collect();
    statuses.sort_by_key(|status| status.sampled_at_unix_us);
    let record = |status: &Status| {
        (status.sampled_at_unix_us.unwrap() + 50_000, ipv4(0, &udp(5000, 17100, &encode_status(status))))
    };
    let capture = file(pcap(101, &statuses.iter().map(record).collect::<Vec<_>>()));

    let state = tempfile::tempdir().unwrap();
    let eval = |source: &Path| {
        let output = succeed(fogwarn().args(["eval", "--brief", "--seeds", "1"]).arg(source).args(POSITION));
        text(&output.stderr) + &text(&output.stdout)
    };
    assert!(eval(capture.path()).contains("15 staged crashes and 60 uneventful passages"));

    succeed(
        fogwarn()
            .arg("replay")
            .arg(capture.path())
            .args(POSITION)
            .arg("--save-site")
            .arg(state.path().join("site.bin")),
    );
    let of_site = eval(state.path());
    assert!(
        of_site.contains("has no recordings") && of_site.contains("15 staged crashes and 0 uneventful"),
        "{of_site}"
    );

    std::fs::create_dir(state.path().join("recordings")).unwrap();
    std::fs::copy(capture.path(), state.path().join("recordings/fogwarn-00000001-0.pcap")).unwrap();
    assert!(eval(state.path()).contains("15 staged crashes and 60 uneventful passages"));

    let model = state.path().join("own.model");
    let trained = succeed(
        fogwarn()
            .arg("train")
            .arg(state.path())
            .args(["--passages", "200", "--out"])
            .arg(&model)
            .args(POSITION),
    );
    assert!(text(&trained.stderr).contains("Read 60 vehicles"));
    succeed(fogwarn().arg("check").args(setting(&model)));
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
