//! Commands, options, exit statuses and settings.

use super::output;
use crate::common::{fogwarn, succeed, text};

pub fn all() -> Vec<String> {
    [commands(), exit_statuses(), settings()].concat()
}

fn commands() -> Vec<String> {
    let help = text(&output(&["--help"]));
    let list = help.split("Commands:\n").nth(1).unwrap().lines().take_while(|line| !line.is_empty());
    let names = list.filter_map(|line| line.split_whitespace().next()).filter(|name| *name != "help");

    let mut facts = Vec::new();
    for name in names {
        facts.push(format!("command {name}"));
        for line in text(&output(&[name, "-h"])).lines().map(str::trim) {
            facts.extend(option(line).iter().map(|fact| format!("option {name} {fact}")));
        }
    }
    facts
}

/// From a line of help: each way to write the option, its default, and each of its choices.
fn option(line: &str) -> Vec<String> {
    let Some((form, about)) = line.split_once("  ").filter(|_| line.starts_with(['-', '<', '['])) else {
        return Vec::new();
    };
    let bracketed = |label: &str| Some(about.split_once(label)?.1.split_once(']')?.0);
    let default = bracketed("[default: ").map(|value| format!("{form} defaults to {value}"));
    let choices = bracketed("[possible values: ").into_iter().flat_map(|list| list.split(", "));

    let forms = form.split(", ").map(String::from);
    forms.chain(default).chain(choices.map(|choice| format!("{form} takes {choice}"))).collect()
}

fn exit_statuses() -> Vec<String> {
    let status = |call: &str| fogwarn().args(call.split(' ')).output().unwrap().status.code().unwrap();
    ["check", "--version", "check --absent", "check --set absent.key=1", "decode absent.pcap"]
        .map(|call| format!("exit {} from {call}", status(call)))
        .into()
}

fn settings() -> Vec<String> {
    let (mut facts, mut section) = (Vec::new(), "");
    let printed = text(&output(&["check"]));
    for line in printed.lines().filter(|line| !line.is_empty()) {
        match line.strip_prefix('[') {
            Some(name) => section = name.trim_end_matches(']'),
            None => facts.push(format!("setting {section}.{}", line.trim_start_matches("# "))),
        }
    }

    let words = [
        ("engine.algorithm", "tccw paper uncalibrated"),
        ("downlink.min_severity", "warning advisory"),
        ("log.format", "text json"),
        ("log.level", "error warn info debug"),
        ("http.listen", "off [::1]:1"),
        ("engine.sensitivity", "0 1"),
        ("radio.broadcast", "vehicles sensed vulnerable red_light"),
    ];
    for (key, value) in words.iter().flat_map(|(key, list)| list.split(' ').map(move |value| (key, value))) {
        let variable = format!("FOGWARN_{}", key.to_uppercase().replace('.', "__"));
        let printed = text(&succeed(fogwarn().arg("check").env(&variable, value)).stdout);
        facts.extend(printed.contains(&variable).then(|| format!("setting {key} takes {value}")));
    }
    facts
}
