//! The series that come and go with the nodes.

use crate::runtime::telemetry::Registry;
use crate::wire::json::NodeLine;

/// A gauge's name, its help, and its value.
type Gauge = (&'static str, &'static str, fn(&NodeLine) -> f64);

const OF_EACH: [Gauge; 3] = [
    ("fogwarn_hub_node_silence_seconds", "Time since a node's health last came.", |node| node.silence_s),
    ("fogwarn_hub_node_fault", "1 while a node is online and says that something is wrong.", |node| {
        node.has_fault().into()
    }),
    ("fogwarn_hub_node_name_clash", "1 while two nodes run under this name.", |node| node.name_clash.into()),
];

pub fn of_nodes(nodes: &[NodeLine]) -> Registry {
    // A junction that its node has left is not offline.
    let (scrape, nodes) = (Registry::empty(), nodes.iter().filter(|node| !node.has_moved));
    for (state, is_online) in [("online", true), ("offline", false)] {
        let count = nodes.clone().filter(|node| node.online == is_online).count();
        scrape.gauge("fogwarn_hub_nodes", "Nodes that the hub knows.", &[("state", state)]).set(count as f64);
    }
    for node in nodes {
        for (name, help, value) in OF_EACH {
            scrape.gauge(name, help, &[("node", &node.name)]).set(value(node));
        }
    }
    scrape
}
