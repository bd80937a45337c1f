//! Asks a node on this machine for its settings.

use std::io::{Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::settings::{Address, Settings};

pub const ROUTE: &str = "/api/v1/settings";
const TIMEOUT: Duration = Duration::from_secs(3);
const MAX_ANSWER: u64 = 1 << 20;

#[derive(Serialize, Deserialize)]
pub struct Answer {
    pub version: u32,
    pub settings: Settings,
}

pub fn running_settings(http: &Address) -> Result<Settings> {
    let mut address = http.0.as_ref().context("it is off")?.resolve()?;
    if address.ip().is_unspecified() {
        address.set_ip(Ipv4Addr::LOCALHOST.into());
    }

    let mut stream = TcpStream::connect_timeout(&address, TIMEOUT).with_context(|| address.to_string())?;
    stream.set_read_timeout(Some(TIMEOUT))?;
    stream.write_all(format!("GET {ROUTE} HTTP/1.0\r\n\r\n").as_bytes())?;
    let mut answer = String::new();
    stream.take(MAX_ANSWER).read_to_string(&mut answer)?;

    let (head, body) = answer.split_once("\r\n\r\n").unwrap_or_default();
    ensure!(head.split(' ').nth(1) == Some("200"), "{address} does not tell its settings");
    Ok(serde_json::from_str::<Answer>(body).context("it is another version of fogwarn")?.settings)
}
