//! Asks a node on this machine for its settings.

use std::net::Ipv4Addr;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use crate::runtime::http::client;
use crate::settings::{Address, Settings};

pub const ROUTE: &str = "/api/v1/settings";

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

    let answer = client::get(address, ROUTE)?;
    Ok(serde_json::from_slice::<Answer>(&answer).context("it is another version of fogwarn")?.settings)
}
