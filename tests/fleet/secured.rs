//! Servers with the shipped configuration, and certificates from the shipped script.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use crate::common::fleet::Server;
use crate::common::{project_file, setting, succeed};

pub struct Secured {
    pub servers: Vec<Server>,
    pub keys: tempfile::TempDir,
}

impl Secured {
    /// One server, or a cluster of three. They know the hub and these nodes.
    pub fn start(count: usize, nodes: &[&str]) -> Self {
        let mut fleet = Self {
            servers: (0..count).map(|_| Server::absent()).collect(),
            keys: tempfile::tempdir().unwrap(),
        };
        fleet.enrol(&["hub"]);
        nodes.iter().for_each(|name| fleet.enrol(&["node", name]));

        let shipped = |name| fs::read_to_string(project_file("deploy/nats").join(name)).unwrap();
        let mut main = shipped(if count == 1 { "server.conf" } else { "cluster.conf" });
        for (server, number) in fleet.servers.iter().zip(1..) {
            main = main.replace(&format!("nats-{number}.example.org"), &server.address.to_string());
        }

        for (server, number) in fleet.servers.iter().zip(1..) {
            let address = server.address.to_string();
            fleet.enrol(&["server", &address]);
            let own = fleet
                .keys
                .path()
                .join("servers")
                .join(address)
                .read_dir()
                .unwrap()
                .map(|file| file.unwrap().path());
            for file in own.chain([fleet.keys.path().join("users.conf")]) {
                fs::copy(&file, server.folder.path().join(file.file_name().unwrap())).unwrap();
            }
            server.configure("server.conf", &shipped("server.conf"));
            server.configure("main.conf", &main.replace("nats-1", &format!("nats-{number}")));
        }
        fleet.servers.iter_mut().for_each(Server::start);
        fleet
    }

    pub fn enrol(&self, words: &[&str]) {
        succeed(Command::new(project_file("deploy/nats/enrol")).arg(self.keys.path()).args(words));
    }

    /// The authority, the certificate and the key of `hub` or of `nodes/NAME`.
    pub fn files(&self, holder: &str) -> [PathBuf; 3] {
        ["ca.pem", "cert.pem", "key.pem"].map(|name| self.keys.path().join(holder).join(name))
    }

    pub fn access(&self, holder: &str) -> Vec<String> {
        let urls: Vec<String> =
            self.servers.iter().map(|server| format!("tls://{}:4222", server.address)).collect();
        let files = ["fleet.tls_ca", "fleet.tls_cert", "fleet.tls_key"].into_iter().zip(self.files(holder));
        files
            .map(|(key, file)| setting(key, &file))
            .chain([format!("fleet.url={}", urls.join(","))])
            .collect()
    }
}
