//! Describes, a fact to a line, all that the binary offers to other programs.

use std::collections::BTreeSet;
use std::io::{Read, Write};
use std::net::{TcpStream, UdpSocket};

use serde_json::Value;

use crate::common::bridge::{Bridge, assert_crossing_is_warned};
use crate::common::node::Node;
use crate::common::{POSITION, file, fogwarn, json_lines, project_file, succeed, text};
use crate::stored::RECORDING;

const ROUTES: [&str; 6] = ["/", "/metrics", "/healthz", "/readyz", "/api/v1/state", "/api/v1/lanes"];

pub fn all() -> BTreeSet<String> {
    [commands(), exit_statuses(), settings(), offline_output(), live_node(), driven(), wire()]
        .concat()
        .into_iter()
        .collect()
}

fn output(args: &[&str]) -> Vec<u8> {
    succeed(fogwarn().current_dir(project_file("")).args(args)).stdout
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
    ];
    for (key, value) in words.iter().flat_map(|(key, list)| list.split(' ').map(move |value| (key, value))) {
        let variable = format!("FOGWARN_{}", key.to_uppercase().replace('.', "__"));
        let printed = text(&succeed(fogwarn().arg("check").env(&variable, value)).stdout);
        facts.extend(printed.contains(&variable).then(|| format!("setting {key} takes {value}")));
    }
    facts
}

/// The path and the type of each value in some JSON.
fn fields(path: &str, value: &Value) -> Vec<String> {
    let kind = match value {
        Value::Object(map) => {
            return map.iter().flat_map(|(key, value)| fields(&format!("{path}.{key}"), value)).collect();
        }
        Value::Array(list) => {
            return list.iter().flat_map(|value| fields(&format!("{path}[]"), value)).collect();
        }
        Value::Null => return Vec::new(),
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "string",
    };
    vec![format!("field {path} is a {kind}")]
}

fn printed(command: &str, lines: &[u8]) -> Vec<String> {
    json_lines(lines).iter().flat_map(|line| fields(command, line)).collect()
}

fn offline_output() -> Vec<String> {
    let delays = file((0..500).map(|k| format!("{}\n", 20 + k % 7 + k % 5)).collect::<String>());
    let oddments = file("0a05\n00130100\n");
    let eval = "eval --json --headways 1 --losses 0.03 --seeds 1 --duration 70";
    [
        printed("decode", &output(&["decode", RECORDING, oddments.path().to_str().unwrap()])),
        printed("replay", &output(&["replay", RECORDING])),
        printed("fit", &output(&["fit", "--json", delays.path().to_str().unwrap()])),
        printed("eval", &output(&eval.split(' ').collect::<Vec<_>>())),
    ]
    .concat()
}

fn live_node() -> Vec<String> {
    let state_dir = tempfile::tempdir().unwrap();
    std::fs::copy(project_file(crate::stored::SITE), state_dir.path().join("site.bin")).unwrap();
    let node =
        Node::start(&[&format!("node.state_dir={}", state_dir.path().display()), "radio.listen=127.0.0.1:0"]);
    let mut bridges = [Bridge::udp(node.address("udp")), Bridge::tcp(node.address("tcp"))];
    bridges[0].send(&[]);
    assert_crossing_is_warned(&mut bridges);

    let mut facts = Vec::new();
    for route in ["/api/v1/state", "/api/v1/lanes"] {
        facts.extend(printed(route, node.get(route).1.as_bytes()));
    }
    // Which other drops occur is up to chance. Their names are among the metric's labels.
    facts.retain(|fact| !fact.contains(".drops.") || fact.contains(".drops.empty"));

    for message in ["listening", "conflict", "dropped"] {
        facts
            .extend(printed(&format!("log:{message}"), node.await_log(&format!("\"{message}\"")).as_bytes()));
    }
    facts.extend(ROUTES.map(|route| answer(&node, route)));
    facts.extend(node.get("/metrics").1.lines().filter_map(series));
    facts
}

fn answer(node: &Node, route: &str) -> String {
    let (mut stream, mut head) = (TcpStream::connect(node.address("http")).unwrap(), String::new());
    write!(stream, "HEAD {route} HTTP/1.0\r\n\r\n").unwrap();
    stream.read_to_string(&mut head).unwrap();
    let content_type = head.lines().find_map(|line| line.strip_prefix("content-type: ")).unwrap();
    format!("route {route} answers {} with {content_type}", &head[9..12])
}

/// From a line of a scrape: a metric's type, or a series with its labels.
fn series(line: &str) -> Option<String> {
    if line.starts_with('#') {
        return line.strip_prefix("# TYPE ").map(|name_and_type| format!("metric {name_and_type}"));
    }
    let (series, _) = line.rsplit_once(' ')?;
    Some(format!("series {}", series.replace(env!("CARGO_PKG_VERSION"), "VERSION")))
}

/// What `drive` prints for each format.
fn driven() -> Vec<String> {
    let trace = file("time,id,x,y\n0,a,0,-48\n0,b,-48,0\n1,a,0,-36\n1,b,-36,0\n3,a,0,-12\n3,b,-12,0\n");
    let drive = |(format, listener): (&str, &str)| {
        let rsu = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string();
        let node = Node::start(&["radio.listen=127.0.0.1:0", &format!("radio.send_to={rsu}")]);
        let to = node.address(listener).to_string();
        let options = ["--to", &to, "--rsu", &rsu, "--format", format, "--center", "0,0"];
        let lines = succeed(fogwarn().arg("drive").arg(trace.path()).args(options).args(POSITION)).stdout;
        printed(&format!("drive:{format}"), &lines)
    };
    [("protobuf", "udp"), ("bsm", "radio"), ("cam", "radio")].map(drive).concat()
}

fn wire() -> Vec<String> {
    let schema =
        protox::compile(["fogwarn.proto"], [project_file("proto/fogwarn/v1")]).unwrap().file.remove(0);
    let package = schema.package();
    let mut facts = Vec::new();
    for message in &schema.message_type {
        for field in &message.field {
            let presence = if field.proto3_optional() { "optional" } else { field.label().as_str_name() };
            let kind = field.type_name.as_deref().unwrap_or(field.r#type().as_str_name());
            facts.push(format!(
                "wire {package}.{}.{} = {}, {presence} {kind}",
                message.name(),
                field.name(),
                field.number()
            ));
        }
    }
    for kind in &schema.enum_type {
        facts.extend(
            kind.value
                .iter()
                .map(|value| format!("wire {package}.{}.{} = {}", kind.name(), value.name(), value.number())),
        );
    }
    facts
}
