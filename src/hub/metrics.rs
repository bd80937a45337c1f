//! The series that come and go with the nodes, in Prometheus's text form.

use std::fmt::Write;

use crate::wire::json::NodeLine;

/// A gauge's name after `fogwarn_hub_node_`, its help, and its value.
type Gauge = (&'static str, &'static str, fn(&NodeLine) -> f64);

const OF_EACH: [Gauge; 3] = [
    ("silence_seconds", "Time since a node's health last came.", |node| node.silence_s),
    ("fault", "1 while a node is online and says that something is wrong.", |node| node.has_fault().into()),
    ("name_clash", "1 while two nodes run under this name.", |node| node.name_clash.into()),
];

pub fn of_nodes(nodes: &[NodeLine]) -> String {
    // A junction that its node has left is not offline.
    let nodes: Vec<&NodeLine> = nodes.iter().filter(|node| !node.has_moved).collect();
    let mut text = head("fogwarn_hub_nodes", "Nodes that the hub knows.");
    for (state, is_online) in [("online", true), ("offline", false)] {
        let count = nodes.iter().filter(|node| node.online == is_online).count();
        let _ = writeln!(text, "fogwarn_hub_nodes{{state=\"{state}\"}} {count}");
    }

    for (name, help, value) in OF_EACH {
        let name = format!("fogwarn_hub_node_{name}");
        text += &head(&name, help);
        for node in &nodes {
            let label = node.name.replace('\\', "\\\\").replace('"', "\\\"");
            let _ = writeln!(text, "{name}{{node=\"{label}\"}} {}", value(node));
        }
    }
    text
}

fn head(name: &str, help: &str) -> String {
    format!("# HELP {name} {help}\n# TYPE {name} gauge\n")
}
