//! Lidars at the node that serve JSON by TCP, in the layout of the worked example.

use std::io::Write;
use std::net::{TcpListener, TcpStream};

use fogwarn::Status;
use serde_json::json;

use crate::common::cars::{METRES_PER_DEGREE_EAST, METRES_PER_DEGREE_NORTH};
use crate::common::node::Node;
use crate::common::{file, fogwarn, project_file};

pub struct Lidar(TcpStream);

/// A node with these settings that has connected to so many.
pub fn node_with_lidars(count: usize, settings: &[&str]) -> (Node, Vec<Lidar>) {
    let servers: Vec<_> = (0..count).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()).collect();
    let example = std::fs::read_to_string(project_file("examples/sensors/lidar.toml")).unwrap();
    let at_the_node: Vec<&str> = example
        .lines()
        .filter(|line| !["latitude", "longitude", "heading_deg"].iter().any(|key| line.starts_with(key)))
        .collect();
    let section = |(number, server): (usize, &TcpListener)| {
        let named = at_the_node.join("\n").replace("sensors.lidar", &format!("sensors.lidar{number}"));
        named.replace("127.0.0.1:3302", &server.local_addr().unwrap().to_string()) + "\n"
    };
    let (config, mut command) =
        (file(servers.iter().enumerate().map(section).collect::<String>()), fogwarn());
    command.arg("--config").arg(config.path());
    let node = Node::launch(command, settings);
    (node, servers.iter().map(|server| Lidar(server.accept().unwrap().0)).collect())
}

impl Lidar {
    pub fn send(&mut self, objects: &[Status], unix_us: i64) {
        let object = |status: &Status| {
            let (speed, heading) = (status.speed_mps.unwrap(), status.heading_deg.unwrap());
            let (east, north) = heading.to_radians().sin_cos();
            let (class, length, width) = match status.road_user {
                fogwarn::RoadUser::Pedestrian => ("PERSON", 0.5, 0.5),
                _ => ("VEHICLE", 4.5, 1.8),
            };
            json!({
                "id": status.vehicle.number & 0xffff, "classification": class, "heading": 90.0 - heading,
                "position": {"x": status.longitude_deg * METRES_PER_DEGREE_EAST, "y": status.latitude_deg * METRES_PER_DEGREE_NORTH, "z": 0.8},
                "velocity": {"x": speed * east, "y": speed * north, "z": 0.0},
                "dimensions": {"length": length, "width": width, "height": 1.5},
                "position_uncertainty": {"x": 0.09, "y": 0.09, "z": 0.01},
            })
        };
        let objects: Vec<_> = objects.iter().map(object).collect();
        let text = json!({"object_list": [{"timestamp": unix_us, "objects": objects}]}).to_string();
        self.0.write_all(&[&(text.len() as u32).to_be_bytes(), text.as_bytes()].concat()).unwrap();
    }
}
